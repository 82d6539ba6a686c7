import { closeSync, lstatSync, openSync, rmSync, writeFileSync } from 'node:fs';

/**
 * Writes a file that the user has named, and leaves no half of it on a full disk. It is written in place and not
 * renamed, since the name may be that of a link, a pipe or `/dev/stdout`.
 */
export function writeUserFile(path: string, text: string, flag: 'w' | 'wx' = 'w'): void {
  const descriptor = openSync(path, flag);
  try {
    writeFileSync(descriptor, text);
  } catch (error) {
    if (lstatSync(path).isFile()) rmSync(path);
    throw error;
  } finally {
    closeSync(descriptor);
  }
}
