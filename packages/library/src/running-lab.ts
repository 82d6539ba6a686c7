import { setImmediate as nextTurn } from 'node:timers/promises';
import {
  type ActionResult,
  type Lab as Core,
  type LabEvent,
  type NodeTables,
  Refused,
  type Summary,
} from '@nemolab/controller';
import { parseTime, Refusal } from '@nemolab/topology';
import type { Action, Duration, ExecResult, Flow, Lab } from './api';
import { LabError } from './lab-error';

function requireThat(holds: boolean, message: string): void {
  if (!holds) throw new LabError('bad-input', message);
}

function isObject(value: unknown): boolean {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** The public face of the controller's lab. Its fields are private at run time too, so that they promise nothing. */
export class RunningLab implements Lab {
  readonly #core: Core;
  readonly #ended: Promise<Summary>;
  readonly #doubts: readonly string[];
  /** The first thing that a listener threw. It must not unwind the lab's own clock. */
  #thrown: { readonly error: unknown } | undefined;
  #failureTold = false;

  constructor(core: Core, ended: Promise<Summary>, doubts: readonly string[]) {
    this.#core = core;
    this.#ended = ended;
    this.#doubts = doubts;
  }

  get time(): number {
    return this.#core.status().time;
  }

  get warnings(): readonly string[] {
    const { unsettled } = this.#core.status();
    const late = `the run started before these nodes were ready: ${unsettled.join(', ')}`;
    return unsettled.length > 0 ? [...this.#doubts, late] : this.#doubts;
  }

  act(action: Action): Promise<ActionResult> {
    return this.#whileRunning(() => {
      requireThat(isObject(action), "act: give a schedule entry, as in { cut: 'wifi' }");
      return this.#core.operator.act(action);
    });
  }

  startTraffic(name: string, flow: Flow): Promise<void> {
    return this.#whileRunning(() => {
      requireThat(isObject(flow), "startTraffic: give a name and a flow, as in 'probe', { type: 'ping', from, to }");
      this.#core.operator.startFlow({ ...flow, name });
    });
  }

  async stopTraffic(name: string): Promise<void> {
    await this.#whileRunning(() => this.#core.operator.stopFlow(String(name)));
  }

  async wait(duration: Duration): Promise<void> {
    const ms = parseTime(String(duration));
    if (ms instanceof Refusal) throw new LabError('bad-input', `wait: ${ms.message}`);
    await this.#whileRunning(() => this.#core.wait(ms));
    this.#rethrow();
  }

  exec(node: string, command: readonly string[]): Promise<ExecResult> {
    return this.#whileRunning(() => {
      const isList = Array.isArray(command) && command.every((word) => typeof word === 'string');
      requireThat(isList, "exec: a command is a list of words, as in ['ping', '-c', '3', 'server']");
      const isEndless = command[0] === 'ping' && !command.some((word) => /^-\w*c/.test(word));
      requireThat(!isEndless, 'exec: ping needs -c here, or it would never end');
      return new Promise<ExecResult>((resolve) => {
        let [stdout, stderr] = ['', ''];
        this.#core.inspection.exec(String(node), command, (output) => {
          if ('exit' in output) resolve({ status: output.exit, stdout, stderr });
          else if ('stdout' in output) stdout += output.stdout;
          else stderr += output.stderr;
        });
      });
    });
  }

  async tables(node: string): Promise<NodeTables> {
    return asJson((await this.#whileRunning(() => this.#core.inspection.node(String(node), true))).tables);
  }

  summary(): Promise<Summary> {
    return Promise.resolve(asJson(this.#core.figures()));
  }

  onEvent(listener: (event: LabEvent) => void): () => void {
    const unsubscribe = this.#core.feed.subscribe((item) => {
      try {
        if (item.type === 'event') listener(asJson(item.event));
      } catch (error) {
        this.#thrown ??= { error };
      }
    });
    return () => void unsubscribe();
  }

  async stop(): Promise<Summary> {
    this.#core.interrupt();
    const summary = await this.#ended;
    this.#rethrow();
    // A test must not pass on a lab that broke behind its back.
    if (summary.outcome === 'failed' && !this.#failureTold) throw this.#whyOver(summary);
    return asJson(summary);
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.stop();
  }

  /** A result counts only if the lab was still running when it came. */
  async #whileRunning<Result>(work: () => Result | Promise<Result>): Promise<Result> {
    try {
      const result = await work();
      // A virtual lab takes up in its next turn what it was sent. The next call must not race with that.
      await nextTurn();
      if (this.#core.status().state === 'running') return result;
    } catch (error) {
      if (!(error instanceof Refused)) throw error;
      if (this.#core.status().state === 'running') throw new LabError('bad-input', error.message);
    }
    throw this.#whyOver(await this.#ended);
  }

  #whyOver({ error }: Summary): LabError {
    if (error === undefined) return new LabError('lab-stopped', 'the lab has been stopped');
    this.#failureTold = true;
    return new LabError('lab-failed', error);
  }

  #rethrow(): void {
    const thrown = this.#thrown;
    this.#thrown = undefined;
    if (thrown) throw thrown.error;
  }
}

/** A copy in the form that the files and the HTTP API give, which a user may keep or change. */
function asJson<Value>(value: Value): Value {
  return JSON.parse(JSON.stringify(value)) as Value;
}
