import { availableParallelism } from 'node:os';
import { join, parse } from 'node:path';
import { Complaint, ExitStatus } from '../exit-status';
import type { SweepOptions } from '../experiment-commands';
import { stopSignal } from '../signals';
import { resultsCsv } from './csv';
import { type Design, designSweep } from './design';
import { findingsOf } from './findings';
import { type Run, SweepFolder } from './folder';
import { isCompleted, type Observation, observe } from './observations';
import { SweepProgress } from './progress';
import { renderSweepReport } from './report/page';
import { findingsText } from './text';
import { Worker } from './worker';

const RESUMING = 'the same command resumes the sweep';

/** Hands runs to workers until none is left or something stops the sweep. */
class Crew {
  /** Why it stopped early. */
  stoppedBy: Error | undefined;
  private readonly workers: Worker[];

  constructor(
    private readonly design: Design,
    private readonly folder: SweepFolder,
    size: number,
  ) {
    this.workers = Array.from({ length: size }, () => new Worker());
  }

  async workThrough(runs: readonly Run[], record: (observation: Observation) => void): Promise<void> {
    const queue = runs.toReversed();
    const work = async (worker: Worker): Promise<void> => {
      for (let run; !this.stoppedBy && (run = queue.pop());) {
        const observation = await this.attempt(run, worker).catch((error: Error) => this.stop(error));
        if (observation) record(observation);
      }
      await worker.end();
    };
    await Promise.all(this.workers.map(work));
  }

  stop(cause: Error): undefined {
    this.stoppedBy ??= cause;
    for (const worker of this.workers) void worker.end();
  }

  private async attempt(run: Run, worker: Worker): Promise<Observation | undefined> {
    const { folder } = this;
    const { file, text, runtime, figures } = this.design;
    const out = folder.workplace(run);
    const ending = await worker.perform({ file, text, runtime, point: run.point, seed: run.seed, out });
    if (ending.kind === 'changed')
      throw new Complaint(
        `an input changed during the sweep (${ending.cause}); put it back to resume`,
        ExitStatus.badInput,
      );
    if (ending.kind === 'unwritable') throw new Complaint(`${ending.cause}; ${RESUMING}`, ExitStatus.labFailed);
    if (this.stoppedBy) return undefined;
    if (ending.kind === 'ended') folder.shareInputs(run, out);
    folder.keep(run, out);
    const error = ending.kind === 'crashed' ? ending.cause : 'it left no summary';
    return observe(run, folder.summaryOf(run), figures) ?? { run, outcome: 'failed', error };
  }
}

function statusOf(observations: readonly Observation[]): number {
  if (!observations.every(isCompleted)) return ExitStatus.labFailed;
  return observations.some(({ unmet }) => unmet.length > 0) ? ExitStatus.expectationFailed : ExitStatus.ok;
}

export async function sweep(file: string, options: SweepOptions): Promise<number> {
  const design = designSweep(file, options);
  const folder = await SweepFolder.open(options.out ?? join('results', `${parse(file).name}-sweep`));
  const runs = folder.admit(design);
  const observed = new Map<Run, Observation | undefined>(
    runs.map((run) => [run, observe(run, folder.summaryOf(run), design.figures)]),
  );
  const pending = runs.filter((run) => !observed.get(run));
  const finished = runs.length - pending.length;
  if (finished > 0) console.error(`Resuming: ${finished} of ${runs.length} runs are done already.`);

  // Labs in real time would disturb each other's timers.
  const { jobs = design.runtime === 'virtual' ? availableParallelism() : 1 } = options;
  const crew = new Crew(design, folder, jobs);
  const interrupted = new Complaint(`interrupted; ${RESUMING}`, ExitStatus.interrupted);
  void stopSignal().then(() => crew.stop(interrupted));
  const progress = new SweepProgress(finished, runs.length);
  await crew.workThrough(pending, (observation) => {
    observed.set(observation.run, observation);
    progress.count(!isCompleted(observation));
  });
  progress.close();

  folder.discardUnfinished();
  const observations = [...observed.values()].filter((one) => one !== undefined);
  const findings = findingsOf(design, observations);
  folder.write('results.csv', resultsCsv(design, observations));
  folder.write('report.html', renderSweepReport(findings));
  console.log(findingsText(findings));
  console.log(`Results are in ${folder.path}`);
  if (crew.stoppedBy) throw crew.stoppedBy;
  return statusOf(observations);
}
