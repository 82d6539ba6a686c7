// The entry point of a process that does a sweep's runs, one after another.

import { basename } from 'node:path';
import { hashesOf, Lab, ResultsFolder, UnusableFolder, WriteFailure } from '@nemolab/controller';
import { RUNTIMES } from '@nemolab/runtime';
import { compileTopology, formatDiagnostic, type LoadResult, withSeed } from '@nemolab/topology';
import { ExitStatus } from '../exit-status';
import { asComplaint } from '../report-error';
import { tellUser } from '../tell-user';
import type { Ending, Job } from './messages';

let latest: { readonly key: string; readonly loaded: LoadResult } | undefined;

/** A point's seeds come in a row, so its files are read once for them all. */
function load({ file, text, point }: Job): LoadResult {
  const key = JSON.stringify(point.parameters);
  if (latest?.key !== key)
    latest = { key, loaded: compileTopology(text, file, { parameters: new Map(point.parameters) }) };
  return latest.loaded;
}

async function perform(job: Job): Promise<Ending> {
  const loaded = load(job);
  if (!loaded.ok) return { kind: 'changed', cause: formatDiagnostic(loaded.errors[0]!) };
  for (const [path, hash] of Object.entries(hashesOf(loaded.plan)))
    if (hash !== job.point.sha256[path]) return { kind: 'changed', cause: basename(path) };
  const plan = withSeed(loaded.plan, job.seed);
  const runtime = RUNTIMES[job.runtime]({ lab: plan.name, tell: tellUser });
  const lab = new Lab({ plan, runtime, folder: new ResultsFolder(job.out), capture: false, strict: false });
  await lab.run();
  return lab.failure ? crashed(lab.failure) : { kind: 'ended' };
}

function crashed(error: unknown): Ending {
  if (error instanceof WriteFailure || error instanceof UnusableFolder)
    return { kind: 'unwritable', cause: error.message };
  return { kind: 'crashed', cause: asComplaint(error).message };
}

// The kernel closes the channel however the sweep dies.
process.on('disconnect', () => process.exit(ExitStatus.interrupted));
if (!process.connected) process.exit(ExitStatus.interrupted);
process.on('uncaughtException', (error) => process.send!(crashed(error), () => {}));
process.on('message', (job: Job) => {
  void perform(job)
    .catch(crashed)
    .then((ending) => process.send!(ending, () => {}));
});
