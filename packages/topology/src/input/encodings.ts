import { isUtf8 } from 'node:buffer';

export const NOT_TEXT = 'it is not text in UTF-8, UTF-16 or Windows-1252';

/** Bytes 0x80 to 0x9f, where Windows-1252 is not Latin-1. Some Node releases' own decoder gets them wrong. */
const WINDOWS_1252_EXTRAS = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

/** The encoding that a file's first two bytes show, if it is UTF-16. */
export function utf16Encoding([first, second]: Iterable<number>): string | undefined {
  // Without a byte-order mark, the zero half of the first character gives the order away.
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return 'utf-16be';
  return undefined;
}

/** Piece by piece, because a comment pasted from an old editor should not garble the UTF-8 around it. */
export function utf8OrWindows(bytes: Buffer): string {
  if (isUtf8(bytes)) return bytes.toString();
  return bytes.toString('latin1').replace(/[\x80-\xff]+/g, (piece) => {
    const own = Buffer.from(piece, 'latin1');
    if (isUtf8(own)) return own.toString();
    return piece.replace(/[\x80-\x9f]/g, (byte) => WINDOWS_1252_EXTRAS.charAt(byte.charCodeAt(0) - 0x80));
  });
}

/** Drops byte-order marks and the DOS end-of-file mark, and makes every line end in LF. */
export function tidyText(text: string): string {
  const lines = text.replace(/^\uFEFF+/gm, '').replace(/\r\r?\n|\r/g, '\n');
  return lines.endsWith('\x1a') ? lines.slice(0, -1) : lines;
}
