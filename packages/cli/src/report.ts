import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { type FeedItem, JOURNAL_FOLDER, readJournal, renderReport, writeWhole } from '@nemolab/controller';
import { Complaint, ExitStatus } from './exit-status';

async function itemsOf(folder: string): Promise<FeedItem[]> {
  const items = await readJournal(folder).catch((error: Error) => {
    throw new Complaint(`cannot read what '${folder}' recorded: ${error.message}`, ExitStatus.badInput);
  });
  if (items[0]?.type === 'lab') return items;
  throw new Complaint(`the run in '${folder}' was cut off before it had recorded anything`, ExitStatus.badInput);
}

/** Makes the report of a run that did not last to write its own, and prints its path. */
export async function report(folder: string): Promise<number> {
  const path = join(folder, 'report.html');
  if (existsSync(join(folder, JOURNAL_FOLDER))) {
    const page = renderReport(await itemsOf(folder));
    try {
      // The lab may still be running.
      writeWhole(path, page, `${path}.${process.pid}.part`);
    } catch (error) {
      throw new Complaint(`cannot write '${path}': ${(error as Error).message}`, ExitStatus.labFailed);
    }
  } else if (!existsSync(path)) {
    throw new Complaint(`'${folder}' is not a run's folder: it has no report or record`, ExitStatus.badInput);
  }
  console.log(path);
  return ExitStatus.ok;
}
