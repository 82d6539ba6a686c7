import { isUtf8 } from 'node:buffer';
import { closeSync, openSync, readSync } from 'node:fs';
import { getSystemErrorMap } from 'node:util';
import { Refusal } from '../diagnostics';
import { MIB } from '../limits';
import { NOT_TEXT, tidyText, utf16Encoding, utf8OrWindows } from './encodings';

export interface TextFile {
  readonly text: string;
  /** The numbers of the lines that are not Unicode, where nothing says which code page they have. */
  readonly guessedLines: readonly number[];
}

const CHUNK_BYTES = 64 * 1024;

function decode(bytes: Buffer): TextFile {
  const encoding = utf16Encoding(bytes) ?? (isUtf8(bytes) || bytes.includes(0) ? 'utf-8' : undefined);
  if (encoding) return { text: new TextDecoder(encoding).decode(bytes), guessedLines: [] };

  const lines = tidyText(bytes.toString('latin1')).split('\n');
  const guessedLines: number[] = [];
  for (const [index, line] of lines.entries()) {
    if (!/[\x80-\xff]/.test(line)) continue;
    const own = Buffer.from(line, 'latin1');
    if (!isUtf8(own)) guessedLines.push(index + 1);
    lines[index] = utf8OrWindows(own);
  }
  return { text: lines.join('\n'), guessedLines };
}

/** Reads in chunks, since a pipe has no size to ask for beforehand. */
function readUpTo(path: string, maxBytes: number): Buffer | undefined {
  const descriptor = openSync(path, 'r');
  try {
    const chunks: Buffer[] = [];
    for (let total = 0; total <= maxBytes;) {
      const chunk = Buffer.allocUnsafe(CHUNK_BYTES);
      const length = readSync(descriptor, chunk);
      if (length === 0) return Buffer.concat(chunks);
      chunks.push(chunk.subarray(0, length));
      total += length;
    }
    return undefined;
  } finally {
    closeSync(descriptor);
  }
}

export function causeOf({ code, errno = 0, message }: NodeJS.ErrnoException): string {
  if (code === 'ENOENT') return 'there is no such file';
  if (code === 'EISDIR') return 'it is a folder';
  return getSystemErrorMap().get(errno)?.[1] ?? message;
}

export function tooLarge(maxBytes: number): Refusal {
  return new Refusal(`it is larger than the limit of ${maxBytes / MIB} MiB`);
}

export function readBinaryFile(path: string, maxBytes: number): Buffer | Refusal {
  try {
    return readUpTo(path, maxBytes) ?? tooLarge(maxBytes);
  } catch (error) {
    return new Refusal(causeOf(error as NodeJS.ErrnoException));
  }
}

/** For YAML; recordings come through a `TextStream`. A refusal completes the words "cannot read the file:". */
export function readTextFile(path: string, maxBytes: number): TextFile | Refusal {
  const bytes = readBinaryFile(path, maxBytes);
  if (bytes instanceof Refusal) return bytes;
  const { text, guessedLines } = decode(bytes);
  if (text.includes('\0')) return new Refusal(NOT_TEXT);
  return { text: tidyText(text), guessedLines };
}
