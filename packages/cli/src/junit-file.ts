import { accessSync, constants, existsSync, mkdirSync, statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { renderJunit, type Summary } from '@nemolab/controller';
import { Complaint, ExitStatus } from './exit-status';
import { writeUserFile } from './user-file';

/** Why that file could not be written. It is better known before a long run than after. */
function obstacleTo(file: string): string | undefined {
  let nearest = resolve(file);
  while (!existsSync(nearest)) nearest = dirname(nearest);
  const isFolder = statSync(nearest).isDirectory();
  if (nearest === resolve(file) && isFolder) return 'it is a folder';
  if (nearest !== resolve(file) && !isFolder) return `'${nearest}' is not a folder`;
  try {
    accessSync(nearest, constants.W_OK);
    return undefined;
  } catch (error) {
    return (error as Error).message;
  }
}

export function checkJunitFile(file: string | undefined): void {
  const obstacle = file === undefined ? undefined : obstacleTo(file);
  if (obstacle) throw new Complaint(`cannot write '${file}': ${obstacle}`, ExitStatus.badInput);
}

export function writeJunit(file: string, summary: Summary): void {
  try {
    mkdirSync(dirname(file), { recursive: true });
    writeUserFile(file, renderJunit(summary));
  } catch (error) {
    throw new Complaint(`cannot write '${file}': ${(error as Error).message}`, ExitStatus.labFailed);
  }
}
