import { isUtf8 } from 'node:buffer';
import { closeSync, openSync, readSync } from 'node:fs';
import { getSystemErrorMap } from 'node:util';
import { Refusal } from '../diagnostics';
import { MIB } from '../limits';

export interface TextFile {
  readonly text: string;
  /** The numbers of the lines that are not Unicode, where nothing says which code page they have. */
  readonly guessedLines: readonly number[];
}

const CHUNK_BYTES = 64 * 1024;

/** Bytes 0x80 to 0x9f, where Windows-1252 is not Latin-1. Some Node releases' own decoder gets them wrong. */
const WINDOWS_1252_EXTRAS = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

/** Drops byte-order marks and the DOS end-of-file mark, and makes every line end in LF. */
export function tidyText(text: string): string {
  const lines = text.replace(/^\uFEFF+/gm, '').replace(/\r\r?\n|\r/g, '\n');
  return lines.endsWith('\x1a') ? lines.slice(0, -1) : lines;
}

function utf16Encoding([first, second]: Buffer): string | undefined {
  // Without a byte-order mark, the zero half of the first character gives the order away.
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return 'utf-16be';
  return undefined;
}

function decode(bytes: Buffer): TextFile {
  const encoding = utf16Encoding(bytes) ?? (isUtf8(bytes) || bytes.includes(0) ? 'utf-8' : undefined);
  if (encoding) return { text: new TextDecoder(encoding).decode(bytes), guessedLines: [] };

  // Piece by piece, because a comment pasted from an old editor should not garble the UTF-8 around it.
  const guessedLines = new Set<number>();
  let line = 1;
  const text = tidyText(bytes.toString('latin1')).replace(/\n|[\x80-\xff]+/g, (piece) => {
    if (piece === '\n') {
      line++;
      return piece;
    }
    const pieceBytes = Buffer.from(piece, 'latin1');
    if (isUtf8(pieceBytes)) return pieceBytes.toString();
    guessedLines.add(line);
    return piece.replace(/[\x80-\x9f]/g, (byte) => WINDOWS_1252_EXTRAS.charAt(byte.charCodeAt(0) - 0x80));
  });
  return { text, guessedLines: [...guessedLines] };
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
  if (text.includes('\0')) return new Refusal('it is not text in UTF-8, UTF-16 or Windows-1252');
  return { text: tidyText(text), guessedLines };
}
