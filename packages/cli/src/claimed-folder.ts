import { existsSync, mkdirSync, readdirSync, rmdirSync, rmSync, statSync } from 'node:fs';
import { dirname, join, parse, resolve } from 'node:path';
import { Complaint, ExitStatus } from './exit-status';

const RESULTS = 'results';

/** A folder that had nothing in it when a lab took it. */
export interface ClaimedFolder {
  readonly path: string;
  /** The folders that were made for it, from itself upwards. */
  readonly made: readonly string[];
}

function missingFolders(path: string): string[] {
  return existsSync(path) ? [] : [path, ...missingFolders(dirname(path))];
}

/** A run of the folder `commute-1` is another run of `commute`. */
function stemOf(file: string): string {
  const { name, base } = parse(file);
  return statSync(file, { throwIfNoEntry: false })?.isDirectory() ? base.replace(/-\d+$/, '') : name;
}

/** `results/commute-1`, `results/commute-2` and so on. Making it is the test, so two labs never get the same one. */
function claimNumbered(file: string): ClaimedFolder {
  const above = missingFolders(resolve(RESULTS));
  for (let number = 1; ; number++) {
    const path = join(RESULTS, `${stemOf(file)}-${number}`);
    mkdirSync(RESULTS, { recursive: true });
    try {
      mkdirSync(path);
      return { path, made: [resolve(path), ...above] };
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error;
    }
  }
}

/** The lab itself makes a folder that the user named, and checks that it is empty. */
export function claimFolder(file: string, out: string | undefined): ClaimedFolder {
  if (out !== undefined) return { path: out, made: missingFolders(resolve(out)) };
  try {
    return claimNumbered(file);
  } catch (error) {
    throw new Complaint(
      `cannot make the results folder '${RESULTS}': ${(error as Error).message}`,
      ExitStatus.badInput,
    );
  }
}

/** What a lab writes. Whatever else has turned up in its folder is somebody else's. */
const OUR_FILES =
  /^((summary|run)\.json|events\.ndjson|(metrics|positions)\.csv|report\.html|topology\.yaml|inputs|captures|certificates|wireshark|unfinished)(\.part)?$/;

/** Undoes the claim of a lab that never started. */
export function discardFolder({ path, made }: ClaimedFolder): void {
  const ours = existsSync(path) ? readdirSync(path).filter((name) => OUR_FILES.test(name)) : [];
  for (const name of ours) rmSync(join(path, name), { recursive: true, force: true });
  try {
    for (const folder of made) rmdirSync(folder);
  } catch {
    // It has gone already, or is in use.
  }
}
