import { randomBytes } from 'node:crypto';
import { LabFailure, type Runtime, type SiteHealth } from '@nemolab/runtime';
import { LiveTopology, type Plan } from '@nemolab/topology';
import { withCredentials } from './certificates/credentials';
import { Conductor } from './conductor';
import type { LabInfo, LabState, LabStatus } from './contract';
import { judge } from './expectations';
import { describeLab, endOf } from './feed/description';
import { Feed } from './feed/feed';
import { assessFidelity } from './fidelity';
import type { Meters } from './figures/meters';
import { roundMs, seconds } from './figures/units';
import { BindingAudit } from './fleet/binding-audit';
import { Inspection } from './live/inspection';
import { Operator } from './live/operator';
import { Questions } from './live/questions';
import { Taps } from './live/taps';
import { type Pace, Timekeeper, WAIT_SHORTFALL_MS } from './live/timekeeper';
import type { Driver } from './movement/driver';
import { motionOf } from './movement/motion';
import { Refused } from './refused';
import { renderReport } from './report';
import type { ResultsFolder } from './results/folder';
import { Journal } from './results/journal';
import { writeProvenance } from './results/provenance';
import { RunRecord } from './results/run-record';
import { type Outcome, type Summary, SUMMARY_FORMAT } from './summary';
import { tcpCeiling } from './tcp-ceiling';

const FLUSH_INTERVAL_MS = 500;
const SAVE_INTERVAL_MS = 2000;
/** A large lab's figures are saved less often, so that it takes at most this share of the controller's time. */
const SAVING_SHARE = 0.01;
const SECRET_BYTES = 32;

const STATE_WORDS: Readonly<Record<LabState, string>> = {
  new: 'has not been started',
  starting: 'is still starting',
  settling: 'is still settling',
  running: 'is running',
  draining: 'is ending',
  finishing: 'is ending',
  ended: 'has ended',
};

export interface LabOptions {
  readonly plan: Plan;
  readonly runtime: Runtime;
  readonly folder: ResultsFolder;
  readonly capture: boolean;
  /** Bad fidelity fails the run. */
  readonly strict: boolean;
  /** It runs until it is interrupted, and so do flows that have no `stop`. */
  readonly openEnded?: boolean;
  /** How a virtual clock moves: as fast as it can (the default), with the wall clock, or only when asked to wait. */
  readonly pace?: Pace;
}

/** One run of a plan: starts its nodes, sees it through, and writes its results whatever happens. */
export class Lab {
  summary: Summary | undefined;
  /** The first thing that went wrong. */
  failure: LabFailure | undefined;
  readonly feed = new Feed();
  readonly operator: Operator;
  readonly inspection: Inspection;
  private readonly plan: Plan;
  private readonly record: RunRecord;
  private readonly journal: Journal;
  private readonly timekeeper: Timekeeper;
  private readonly questions: Questions;
  private readonly taps: Taps;
  private readonly drivers: readonly Driver[];
  private conductor: Conductor | undefined;
  private running: Promise<Summary> | undefined;
  private nextSaveMs = 0;
  private siteCount = 0;
  private interrupted = false;
  private lostSite = false;
  private sitesGone = false;

  constructor(private readonly options: LabOptions) {
    const { runtime, folder, capture, openEnded = false, pace = 'fast' } = options;
    const { feed } = this;
    let live: LiveTopology | undefined;
    const topology = (): LiveTopology => (live ??= new LiveTopology(options.plan, openEnded));
    const { wiring, drivers, field } = motionOf(options.plan);
    this.drivers = drivers;
    const plan = (this.plan = { ...(openEnded ? topology().plan : options.plan), wiring });
    const description = describeLab(plan, runtime.name);
    feed.publish({ type: 'lab', lab: description });
    const taps = (this.taps = new Taps(runtime));
    const questions = (this.questions = new Questions(runtime));
    const timekeeper = (this.timekeeper = new Timekeeper(runtime, pace));
    this.record = new RunRecord(plan, {
      folder,
      capture,
      feed,
      field,
      frame: (link, block) => taps.write(link, block),
    });
    writeProvenance(plan, runtime.name, folder);
    this.journal = new Journal(folder, feed);
    const conductor = (): Conductor => {
      this.require('running');
      return this.conductor!;
    };
    const fileDurationMs = options.plan.durationMs;
    this.operator = new Operator({
      topology,
      conductor,
      failure: () => this.failure,
      timekeeper,
      feed,
      description,
      flows: plan.flows,
      fileDurationMs,
    });
    const requireNodes = (orComing = false): void =>
      this.require('settling', 'running', 'draining', ...(orComing ? (['new', 'starting'] as const) : []));
    const { meters } = this.record;
    const loadOf = (fleet: string): object => meters.fleets.forPeriod(fleet, meters.run);
    this.inspection = new Inspection({ plan, description, questions, taps, timekeeper, requireNodes, loadOf });
  }

  get meters(): Meters {
    return this.record.meters;
  }

  private get state(): LabState {
    if (this.summary) return 'ended';
    return this.sitesGone ? 'finishing' : (this.conductor?.stage ?? (this.running ? 'starting' : 'new'));
  }

  status(): LabStatus {
    const { plan, state, conductor } = this;
    const time = seconds(this.withinRun(this.options.runtime.clock.now()));
    return { name: plan.name, state, time, duration: endOf(plan.durationMs), unsettled: conductor?.unsettled ?? [] };
  }

  info(): LabInfo {
    return { ...this.status(), lab: this.operator.description, wiring: this.record.wiring.snapshot() };
  }

  /** The final summary, or the figures so far. */
  figures(): Summary {
    return this.summary ?? this.summarise([], this.withinRun(this.conductor?.reportedUpToMs ?? -Infinity));
  }

  /** What the user has done, as sections of a topology. */
  script(): string {
    return this.operator.script.toYaml(1000 * this.status().time);
  }

  /** Starts it, unless it has been started. */
  run(): Promise<Summary> {
    return (this.running ??= this.seeThrough().finally(() => this.timekeeper.close()));
  }

  /** Waits for time 0, then for that much lab time. */
  async wait(ms: number): Promise<LabStatus> {
    const { timekeeper, record, plan } = this;
    await timekeeper.started();
    const untilMs = this.withinRun(this.options.runtime.clock.now()) + ms;
    if (this.state !== 'running' || untilMs >= plan.durationMs) await timekeeper.reachEnd();
    else await timekeeper.reach(record.zeroMs! + Math.max(0, untilMs - WAIT_SHORTFALL_MS));
    return this.status();
  }

  /** Ends the run early and keeps its results. */
  interrupt(): void {
    if (this.sitesGone) return;
    this.interrupted = true;
    this.conductor?.cutShort();
  }

  private require(...states: readonly LabState[]): void {
    if (!states.includes(this.state)) throw new Refused('state', `the lab ${STATE_WORDS[this.state]}`);
  }

  /** A time on the lab's clock, as one from time 0. */
  private withinRun(labMs: number): number {
    const { zeroMs = Infinity, meters } = this.record;
    return Math.max(0, Math.min(roundMs(labMs - zeroMs), meters.run.toMs));
  }

  private async seeThrough(): Promise<Summary> {
    const { runtime } = this.options;
    const flushing = setInterval(() => this.guarded(() => this.save()), FLUSH_INTERVAL_MS);
    let health: readonly SiteHealth[];
    try {
      await this.conduct();
    } catch (error) {
      if (!(error instanceof LabFailure)) throw error;
      this.failure ??= error;
      this.lostSite = true;
      if (!this.conductor) this.record.meters.cutShort(0);
    } finally {
      clearInterval(flushing);
      this.sitesGone = true;
      this.questions.close();
      health = await runtime.stop();
    }
    // A site that gave no account of its timing must not pass for a punctual one.
    if (!runtime.runUntil && health.length < this.siteCount) this.lostSite = true;
    return this.conclude(health);
  }

  private save(): void {
    this.options.folder.flush();
    const startMs = performance.now();
    if (startMs < this.nextSaveMs) return;
    this.journal.saveFigures(this.figures());
    this.nextSaveMs = startMs + Math.max(SAVE_INTERVAL_MS, (performance.now() - startMs) / SAVING_SHARE);
  }

  /** The summary is made anew at each step, since the step before may have failed. */
  private conclude(health: readonly SiteHealth[]): Summary {
    const { folder } = this.options;
    const { feed } = this;
    this.record.writeUpTo(Infinity);
    this.journal.close();
    this.guarded(() => folder.flush());
    this.taps.close();
    feed.publish({ type: 'status', status: { ...this.status(), state: 'ended' } });
    const hasReport = this.guarded(() =>
      folder.write(
        'report.html',
        renderReport([...feed.history(), { type: 'summary', summary: this.summarise(health) }]),
      ),
    );
    const hasSummary = this.guarded(() =>
      folder.write('summary.json', `${JSON.stringify(this.summarise(health), null, 2)}\n`),
    );
    if (hasReport && hasSummary) this.guarded(() => this.journal.discard());
    const summary = (this.summary = this.summarise(health));
    feed.publish({ type: 'summary', summary });
    return summary;
  }

  private async conduct(): Promise<void> {
    const { plan } = this;
    const { runtime, capture } = this.options;
    const { seed, wiring, flows } = plan;
    const readings = {
      intervalMs: plan.metricsIntervalMs,
      startsMs: plan.phases.map(({ fromMs }) => fromMs),
      endsMs: [plan.durationMs, ...plan.phases.map(({ toMs }) => toMs)],
    };
    // Only in virtual time do keys follow from the seed, so that a run repeats.
    const secret = runtime.runUntil ? undefined : randomBytes(SECRET_BYTES).toString('hex');
    const nodes = await withCredentials(plan.nodes, {
      secret: secret ?? `seed ${seed}`,
      folder: this.options.folder,
      isCancelled: () => this.interrupted,
    });
    const sites = await runtime.start(
      { seed, secret, wiring, nodes, flows, capture, readings, tcpCeilingBitsPerSecond: tcpCeiling(plan) },
      {
        report: (site, report) => this.guarded(() => this.conductor?.receive(site, report)),
        answer: (id, answer) => this.questions.receive(id, answer),
        failed: (site, failure) => {
          this.failure ??= failure;
          this.lostSite = true;
          this.guarded(() => this.conductor?.lose(site));
        },
      },
    );
    if (this.failure) throw this.failure;
    this.siteCount = sites.length;
    this.taps.connect();
    const audit = new BindingAudit(plan, this.meters.fleets.byName, this.questions, runtime.clock);
    const conductor = (this.conductor = new Conductor(plan, runtime, this.record, sites, audit, this.drivers));
    this.timekeeper.follow(conductor);
    if (this.interrupted) conductor.cutShort();
    await new Promise<void>((resolve) => conductor.finished.listen(resolve));
    const [silent] = conductor.unfinished;
    if (silent !== undefined) throw new LabFailure(`node '${silent}' stopped answering`);
  }

  /** A failure to write ends the run, not the controller. Returns whether the work was done. */
  private guarded(work: () => void): boolean {
    try {
      work();
      return true;
    } catch (error) {
      if (!(error instanceof LabFailure)) throw error;
      this.failure ??= error;
      if (!this.sitesGone) this.conductor?.cutShort();
      return false;
    }
  }

  private get outcome(): Outcome {
    if (this.failure) return 'failed';
    return this.interrupted && !this.options.openEnded ? 'interrupted' : 'completed';
  }

  /** With `nowMs`, of a run that goes on. */
  private summarise(health: readonly SiteHealth[], nowMs?: number): Summary {
    const { plan } = this;
    const { runtime, strict } = this.options;
    const { meters } = this.record;
    const { traffic, phases, ...details } = nowMs === undefined ? meters.figures() : meters.figuresSoFar(nowMs);
    const expectations = plan.expectations.map((expectation) => judge(expectation, { traffic, phases, ...details }));
    const fidelity = assessFidelity(health, !this.lostSite, meters.transfers, meters.generatorProblems);
    return {
      format: SUMMARY_FORMAT,
      name: plan.name,
      runtime: runtime.name,
      seed: plan.seed,
      ok: this.outcome === 'completed' && expectations.every(({ ok }) => ok) && (fidelity.ok || !strict),
      outcome: nowMs === undefined ? this.outcome : 'running',
      error: this.failure?.message,
      duration: seconds(nowMs ?? meters.run.toMs),
      unsettled: this.conductor?.unsettled ?? [],
      traffic,
      phases,
      expectations,
      fidelity,
      ...details,
    };
  }
}
