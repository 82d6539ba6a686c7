import {
  appendFileSync,
  copyFileSync,
  mkdirSync,
  readdirSync,
  renameSync,
  rmSync,
  statSync,
  truncateSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { LabFailure } from '@nemolab/runtime';
import type { InputContent } from '@nemolab/topology';

/** Past this much, what is buffered is written without waiting for the next `flush`. */
const BUFFER_BYTES = 1 << 20;

function causeOf(error: unknown): string {
  if ((error as NodeJS.ErrnoException | undefined)?.code === 'EMFILE')
    return "too many open files; raise the limit with 'ulimit -n'";
  return error instanceof Error ? error.message : String(error);
}

/** Whole or not at all, so that a full disk leaves no half of a line or a frame. */
function appendWhole(path: string, bytes: Buffer): void {
  const size = statSync(path, { throwIfNoEntry: false })?.size ?? 0;
  try {
    appendFileSync(path, bytes);
  } catch (error) {
    if (statSync(path, { throwIfNoEntry: false })?.isFile()) truncateSync(path, size);
    throw error;
  }
}

/** Whole or not at all. A second writer of the same file needs a `draft` of its own. */
export function writeWhole(path: string, content: string | InputContent, draft = `${path}.part`): void {
  try {
    if (typeof content === 'object' && 'source' in content) copyFileSync(content.source, draft);
    else writeFileSync(draft, content);
    renameSync(draft, path);
  } finally {
    rmSync(draft, { force: true });
  }
}

/** The folder that the user named cannot take results. */
export class UnusableFolder extends Error {}

/** A file of a run could not be written, as on a full disk. */
export class WriteFailure extends LabFailure {}

/** A run's folder. Files grow as the run goes, and none is held open, so any number of links can be captured. */
export class ResultsFolder {
  private readonly pending = new Map<string, Uint8Array[]>();
  private pendingBytes = 0;
  /** Files that missed a write. They end there, since a hole would not show. */
  private readonly cutShort = new Set<string>();
  private failure: LabFailure | undefined;

  /** Never takes a folder that has something in it. */
  constructor(readonly path: string) {
    let entries: string[];
    try {
      mkdirSync(path, { recursive: true });
      entries = readdirSync(path);
      // Of two runs that find it empty together, only one can make this file.
      if (entries.length === 0) writeFileSync(join(path, 'topology.yaml'), '', { flag: 'wx' });
    } catch (error) {
      throw new UnusableFolder(`cannot make the results folder '${path}': ${causeOf(error)}`);
    }
    if (entries.length > 0) throw new UnusableFolder(`'${path}' is not empty; name another folder, or remove it first`);
  }

  write(name: string, content: string | InputContent): void {
    this.attempt(name, (path) => {
      mkdirSync(dirname(path), { recursive: true });
      writeWhole(path, content);
    });
  }

  /** It never throws, so that no caller is left half way. The next `flush` does. */
  append(name: string, content: string | Uint8Array): void {
    if (this.cutShort.has(name)) return;
    const chunks = this.pending.get(name) ?? [];
    this.pending.set(name, chunks);
    chunks.push(typeof content === 'string' ? Buffer.from(content) : content);
    this.pendingBytes += content.length;
    if (this.pendingBytes > BUFFER_BYTES) this.writePending();
  }

  flush(): void {
    this.writePending();
    const { failure } = this;
    this.failure = undefined;
    if (failure) throw failure;
  }

  remove(name: string): void {
    this.attempt(name, (path) => rmSync(path, { recursive: true, force: true }));
  }

  private writePending(): void {
    for (const [name, chunks] of this.pending) {
      try {
        this.attempt(name, (path) => appendWhole(path, Buffer.concat(chunks)));
      } catch (error) {
        this.cutShort.add(name);
        this.failure ??= error as LabFailure;
      }
    }
    this.pending.clear();
    this.pendingBytes = 0;
  }

  private attempt(name: string, write: (path: string) => void): void {
    const path = join(this.path, name);
    try {
      write(path);
    } catch (error) {
      throw new WriteFailure(`cannot write '${path}': ${causeOf(error)}`);
    }
  }
}
