import { createHash } from 'node:crypto';
import { closeSync, openSync, readSync } from 'node:fs';
import { resolve } from 'node:path';
import { EXPANSION_GRACE_BYTES, MAX_EXPANSION, MAX_LINES, MIB } from '../limits';
import type { InputContent } from '../plan';
import { NOT_TEXT, tidyText, utf16Encoding, utf8OrWindows } from './encodings';
import { gzipLibrary } from './libraries';
import { causeOf, tooLarge } from './text-file';

const CHUNK_BYTES = 64 * 1024;
/** Gzip expands a thousandfold at most, so this bounds what one step unpacks. */
const PACKED_CHUNK_BYTES = 4096;
const MAX_KEPT_BYTES = 8 * MIB;
const MAX_UTF8_BYTES = 4;

/** The file as a whole is of no use. The message completes the words "cannot read the file:". */
export class Unreadable extends Error {}

/** Ends the reading of a file at its first mistake. */
export class Mistake extends Error {
  constructor(
    readonly line: number,
    message: string,
    readonly column = 1,
  ) {
    super(message);
  }
}

function attempt<T>(call: () => T): T {
  try {
    return call();
  } catch (error) {
    throw new Unreadable(causeOf(error as NodeJS.ErrnoException));
  }
}

/** The first item, and all of them again. */
function peek<T>(items: IterableIterator<T>): [first: T | undefined, all: Generator<T>] {
  const first = items.next();
  function* all(): Generator<T> {
    if (first.done) return;
    yield first.value;
    yield* items;
  }
  return [first.done ? undefined : first.value, all()];
}

function* unpacked(chunks: IterableIterator<Buffer>): Generator<Buffer> {
  const [first, all] = peek(chunks);
  if (first?.[0] !== 0x1f || first[1] !== 0x8b) {
    yield* all;
    return;
  }
  const pieces: Buffer[] = [];
  const gunzip = new (gzipLibrary().Gunzip)((piece) => piece.length > 0 && pieces.push(Buffer.from(piece)));
  let allowedBytes = 0;
  let unpackedBytes = 0;
  const unpack = (bytes: Uint8Array, last: boolean): Buffer[] => {
    try {
      gunzip.push(bytes, last);
    } catch {
      throw new Unreadable('it is gzipped, and damaged or cut short');
    }
    allowedBytes += MAX_EXPANSION * bytes.length;
    for (const piece of pieces) unpackedBytes += piece.length;
    if (unpackedBytes > Math.max(EXPANSION_GRACE_BYTES, allowedBytes))
      throw new Unreadable(`it unpacks to more than the limit of ${MAX_EXPANSION} times its size; unpack it yourself`);
    return pieces.splice(0);
  };
  for (const chunk of all)
    for (let at = 0; at < chunk.length; at += PACKED_CHUNK_BYTES)
      yield* unpack(chunk.subarray(at, at + PACKED_CHUNK_BYTES), false);
  yield* unpack(new Uint8Array(), true);
}

function* decoded(chunks: IterableIterator<Buffer>): Generator<string> {
  const [first, all] = peek(chunks);
  const encoding = utf16Encoding(first ?? []);
  if (encoding) {
    const decoder = new TextDecoder(encoding);
    for (const chunk of all) yield decoder.decode(chunk, { stream: true });
    return;
  }
  let held: Buffer = Buffer.alloc(0);
  for (const chunk of all) {
    const bytes = held.length > 0 ? Buffer.concat([held, chunk]) : chunk;
    // The last character may go on in the next chunk.
    const lead = bytes.subarray(-MAX_UTF8_BYTES).findLastIndex((byte) => byte >= 0xc0);
    const end = lead < 0 ? bytes.length : Math.max(0, bytes.length - MAX_UTF8_BYTES) + lead;
    held = bytes.subarray(end);
    yield utf8OrWindows(bytes.subarray(0, end));
  }
  yield utf8OrWindows(held);
}

function* tidied(texts: Iterable<string>): Generator<string> {
  let held = '';
  for (const text of texts) {
    if (text.includes('\0')) throw new Unreadable(NOT_TEXT);
    const whole = held + text;
    // Its line feed may be in the next chunk.
    held = /\r*$/.exec(whole.slice(-2))![0];
    const tidy = tidyText(whole.slice(0, whole.length - held.length));
    if (tidy !== '') yield tidy;
  }
  if (held !== '') yield '\n';
}

export function wholeText(chunks: Iterable<string>, maxBytes: number, maxLines = MAX_LINES): string {
  let [text, lines] = ['', 0];
  for (const chunk of chunks) {
    text += chunk;
    if (text.length > maxBytes) throw new Unreadable(tooLarge(maxBytes).message);
    for (let at = chunk.indexOf('\n'); at >= 0; at = chunk.indexOf('\n', at + 1)) lines++;
    if (lines > maxLines) throw new Unreadable(`it has more than the limit of ${maxLines} lines`);
  }
  return text;
}

/** A file of any size, gzipped or not, as pieces of text with LF line ends. */
export class TextStream {
  private readonly descriptor: number;
  private readonly hash = createHash('sha256');
  private readonly kept: Buffer[] = [];
  private bytes = 0;

  constructor(private readonly path: string) {
    this.descriptor = attempt(() => openSync(path, 'r'));
  }

  text(): IterableIterator<string> {
    return tidied(decoded(unpacked(this.chunks())));
  }

  /** Once all of the text has been taken. */
  content(): InputContent {
    if (this.bytes <= MAX_KEPT_BYTES) return Buffer.concat(this.kept);
    return { source: resolve(this.path), bytes: this.bytes, sha256: this.hash.digest('hex') };
  }

  close(): void {
    closeSync(this.descriptor);
  }

  private *chunks(): Generator<Buffer> {
    for (;;) {
      const buffer = Buffer.allocUnsafe(CHUNK_BYTES);
      const length = attempt(() => readSync(this.descriptor, buffer));
      if (length === 0) return;
      const chunk = buffer.subarray(0, length);
      this.hash.update(chunk);
      this.bytes += length;
      if (this.bytes <= MAX_KEPT_BYTES) this.kept.push(chunk);
      else this.kept.length = 0;
      yield chunk;
    }
  }
}
