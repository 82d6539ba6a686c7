import { randomBytes } from 'node:crypto';
import { existsSync, linkSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { type Summary, writeWhole } from '@nemolab/controller';
import { z } from 'zod';
import { version } from '../../../../package.json';
import { Complaint, ExitStatus } from '../exit-status';
import { describe, type Design, type Point } from './design';
import { lockFolder } from './lock';

const RECORD = 'sweep.json';
const RUNS = 'runs';
const INPUTS = 'inputs';
const UNFINISHED = /\.[\da-f]{8}\.part$/;

const texts = z.record(z.string(), z.string());
const recordSchema = z.object({
  format: z.literal(1),
  version: z.string(),
  runtime: z.string(),
  vary: z.array(z.string()),
  /** Every combination that was ever planned here. A run's folder is named after its place in this list. */
  points: z.array(z.object({ parameters: texts, sha256: texts })),
});
type SweepRecord = z.infer<typeof recordSchema>;
type RecordedPoint = SweepRecord['points'][number];

export interface Run {
  readonly point: Point;
  readonly seed: number;
  /** Relative to the sweep's folder. */
  readonly folder: string;
}

function refuse(message: string): never {
  throw new Complaint(message, ExitStatus.badInput);
}

/** What makes a point another experiment than it was, if anything does. */
function changeIn(before: RecordedPoint, { parameters, sha256, varied }: Point): string | undefined {
  const file = Object.keys(sha256).find((path) => sha256[path] !== before.sha256[path]);
  if (file === undefined) return undefined;
  const old = new Map(Object.entries(before.parameters));
  const [name, value] = parameters.find(([key, now]) => old.has(key) && old.get(key) !== now) ?? [];
  if (name !== undefined) return `${name} was ${old.get(name)} and is now ${value}`;
  const what = file === 'topology.yaml' ? 'the topology' : `the file '${file.replace(`${INPUTS}/`, '')}'`;
  return `${what} has changed${file !== 'topology.yaml' && varied.length > 0 ? `, which ${describe(varied)} uses` : ''}`;
}

/** A sweep's folder. A run gets its name only once it has ended, so whatever stops a sweep, none is half there. */
export class SweepFolder {
  private constructor(readonly path: string) {}

  static async open(path: string): Promise<SweepFolder> {
    try {
      mkdirSync(path, { recursive: true });
    } catch (error) {
      refuse(`cannot make the results folder '${path}': ${(error as Error).message}`);
    }
    if (!(await lockFolder(path))) refuse(`another sweep is running in '${path}'; wait for it, or give another --out`);
    return new SweepFolder(path);
  }

  /** Adds the design to what is here, unless that came from other inputs, and returns its runs. */
  admit({ runtime, axes, points, seeds }: Design): Run[] {
    const vary = axes.map(({ name }) => name).sort();
    const record = this.readRecord() ?? { format: 1, version, runtime, vary, points: [] };
    const refuseToMix = (change: string): never =>
      refuse(`'${this.path}' holds a sweep of other inputs: ${change}; give another --out, or remove that folder`);
    if (record.version !== version) refuseToMix(`nemolab ${record.version} ran it`);
    if (record.runtime !== runtime) refuseToMix(`its runtime was ${record.runtime}`);
    if (record.vary.join() !== vary.join()) refuseToMix(`it varied ${record.vary.join(', ') || 'only the seed'}`);

    const keyOf = (values: Readonly<Record<string, string>>): string =>
      JSON.stringify(vary.map((name) => values[name]));
    const places = new Map(record.points.map(({ parameters }, index) => [keyOf(parameters), index]));
    const runs = points.flatMap((point) => {
      const parameters = Object.fromEntries(point.parameters);
      const place = places.get(keyOf(parameters)) ?? record.points.push({ parameters, sha256: point.sha256 }) - 1;
      const change = changeIn(record.points[place]!, point);
      if (change) refuseToMix(change);
      return seeds.map((seed) => ({ point, seed, folder: `${RUNS}/${place + 1}-seed-${seed}` }));
    });
    this.write(RECORD, `${JSON.stringify(record, null, 2)}\n`);
    this.attempt(RUNS, (path) => mkdirSync(path, { recursive: true }));
    this.discardUnfinished();
    return runs;
  }

  summaryOf({ folder }: Run): Summary | undefined {
    try {
      return JSON.parse(readFileSync(join(this.path, folder, 'summary.json'), 'utf8')) as Summary;
    } catch {
      return undefined;
    }
  }

  /** Where a run is to write. It is never the same twice, since a killed sweep's runs outlive it for a moment. */
  workplace({ folder }: Run): string {
    return join(this.path, `${folder}.${randomBytes(4).toString('hex')}.part`);
  }

  keep(run: Run, workplace: string): void {
    this.attempt(run.folder, (path) => {
      rmSync(path, { recursive: true, force: true });
      if (existsSync(workplace)) renameSync(workplace, path);
    });
  }

  /** Makes a run's copies of its inputs links to one file each, so a big one takes its space once. */
  shareInputs({ point }: Run, workplace: string): void {
    for (const [name, hash] of Object.entries(point.sha256)) {
      if (!name.startsWith(`${INPUTS}/`)) continue;
      const [copy, shared] = [join(workplace, name), join(this.path, INPUTS, hash)];
      try {
        mkdirSync(join(this.path, INPUTS), { recursive: true });
        if (existsSync(shared)) {
          linkSync(shared, `${workplace}/link`);
          renameSync(`${workplace}/link`, copy);
        } else linkSync(copy, shared);
      } catch {
        // Where there are no hard links, the run keeps its copy.
      }
    }
  }

  discardUnfinished(): void {
    this.attempt(RUNS, (path) => {
      for (const name of readdirSync(path))
        if (UNFINISHED.test(name)) rmSync(join(path, name), { recursive: true, force: true, maxRetries: 5 });
    });
  }

  write(name: string, content: string): void {
    this.attempt(name, (path) => writeWhole(path, content));
  }

  private readRecord(): SweepRecord | undefined {
    const names = readdirSync(this.path).filter((name) => name !== `${RECORD}.part`);
    if (names.length === 0) return undefined;
    if (!names.includes(RECORD)) refuse(`'${this.path}' is not empty, and holds no sweep; name another folder`);
    try {
      return recordSchema.parse(JSON.parse(readFileSync(join(this.path, RECORD), 'utf8')));
    } catch {
      return refuse(`'${join(this.path, RECORD)}' is damaged or from another version; give another --out`);
    }
  }

  private attempt(name: string, work: (path: string) => void): void {
    const path = join(this.path, name);
    try {
      work(path);
    } catch (error) {
      throw new Complaint(`cannot write '${path}': ${(error as Error).message}`, ExitStatus.labFailed);
    }
  }
}
