import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Summary } from '@nemolab/controller';
import { shellWord } from './format';
import { type Layout, resultsText } from './results-text';

export interface Announcement {
  readonly summary: Summary;
  readonly layout: Layout;
  readonly folder: string;
  readonly json?: boolean;
  readonly strict?: boolean;
}

export function warnOfUnsettled(unsettled: readonly string[]): void {
  if (unsettled.length > 0)
    console.error(`warning: the run started before these nodes were ready: ${unsettled.join(', ')}`);
}

export function warnIfExposed(host: string | undefined): void {
  if (host !== undefined && !/^(localhost|::1|127(\.\d+){3})$/.test(host))
    console.error('warning: the dashboard is plain HTTP, so whoever sees its traffic can take over the lab');
}

export function offerReport(folder: string): void {
  if (existsSync(folder) && !existsSync(join(folder, 'report.html')))
    console.error(`To make its report from what was recorded: nemolab report ${shellWord(folder)}`);
}

/** Tells the user how a lab ended. With `json`, standard output holds the summary alone. */
export function announce({ summary, layout, folder, json, strict }: Announcement): void {
  const { unsettled, fidelity, outcome, duration, error } = summary;
  if (json) console.log(JSON.stringify(summary, null, 2));
  // A lab that failed to start has only its cause to show.
  else if (duration > 0 || outcome !== 'failed') console.log(resultsText(summary, layout));
  if (duration > 0) warnOfUnsettled(unsettled);
  if (outcome === 'failed') console.error(`nemolab: ${error}`);
  else for (const problem of fidelity.problems) console.error(`${strict ? 'error' : 'warning'}: fidelity: ${problem}`);
  (json ? console.error : console.log)(`Results are in ${folder}`);
  offerReport(folder);
}
