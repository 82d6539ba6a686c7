import type { FlowConfig } from '@nemolab/node';
import { type LiveResult, type LiveTopology, Script, unknown } from '@nemolab/topology';
import type { Conductor } from '../conductor';
import type { ActionResult, FlowDescription, LabDescription } from '../contract';
import { describeFlow } from '../feed/description';
import type { Feed } from '../feed/feed';
import { seconds } from '../figures/units';
import { Refused } from '../refused';
import type { Timekeeper } from './timekeeper';

type Fields = Readonly<Record<string, unknown>>;

export interface OperatorOptions {
  /** Made when it is first needed, since most runs are never touched. */
  readonly topology: () => LiveTopology;
  /** Refuses unless the lab is running. */
  readonly conductor: () => Conductor;
  /** Why the lab has failed, if it has. */
  readonly failure: () => Error | undefined;
  readonly timekeeper: Timekeeper;
  readonly feed: Feed;
  readonly description: LabDescription;
  readonly flows: readonly FlowConfig[];
  readonly fileDurationMs: number;
}

function accepted<Value>(result: LiveResult<Value>): LiveResult<Value> & { ok: true } {
  if (!result.ok) throw new Refused('invalid', result.errors.join('\n'));
  return result;
}

/** Carries out what a user asks of a running lab, and keeps a script of it. */
export class Operator {
  readonly script: Script;
  private readonly flows: Map<string, FlowConfig>;

  constructor(private readonly options: OperatorOptions) {
    this.script = new Script(options.fileDurationMs);
    this.flows = new Map(options.flows.map((flow) => [flow.name, flow]));
  }

  get description(): LabDescription {
    return { ...this.options.description, flows: [...this.flows.values()].map(describeFlow) };
  }

  async act(fields: Fields): Promise<ActionResult> {
    const { topology, conductor, atMs } = this.prepare();
    const { value: actions, warnings } = accepted(topology.action(fields, atMs));
    for (const action of actions) conductor.play(action);
    this.script.addAction(fields, atMs);
    await this.takeEffect(conductor, atMs);
    return { time: seconds(atMs), text: actions.map(({ text }) => text).join('; '), warnings };
  }

  startFlow(fields: Fields): FlowDescription {
    const { topology, conductor, atMs } = this.prepare();
    const { value: flow } = accepted(topology.flow(fields, atMs, [...this.flows.values()]));
    conductor.addFlow(flow, atMs);
    this.script.addFlow(fields, flow);
    return this.update(flow);
  }

  /** One that has stopped already stays as it is. */
  async stopFlow(name: string): Promise<FlowDescription> {
    const flow = this.flows.get(name);
    if (!flow) throw new Refused('unknown', unknown('flow', name, [...this.flows.keys()]));
    const { conductor, atMs } = this.prepare();
    if (flow.stopMs <= atMs) return describeFlow(flow);
    const stopped = { ...flow, stopMs: Math.max(flow.startMs, atMs) };
    conductor.stopFlow(stopped, atMs);
    this.script.stopFlow(name, atMs);
    const description = this.update(stopped);
    await this.takeEffect(conductor, atMs);
    return description;
  }

  /** The time is taken last, since reading a large topology again takes a while. */
  private prepare(): { topology: LiveTopology; conductor: Conductor; atMs: number } {
    const conductor = this.options.conductor();
    const topology = this.options.topology();
    const atMs = conductor.nextActionMs();
    if (atMs >= topology.plan.durationMs) throw new Refused('state', 'the lab is about to end');
    return { topology, conductor, atMs };
  }

  /** The wait also ends when a site is lost, and then the change has not reached every node. */
  private async takeEffect(conductor: Conductor, atMs: number): Promise<void> {
    await this.options.timekeeper.reach(conductor.justAfter(atMs));
    const failure = this.options.failure();
    if (failure) throw new Refused('state', `the lab has failed: ${failure.message}`);
  }

  private update(flow: FlowConfig): FlowDescription {
    this.flows.set(flow.name, flow);
    this.options.feed.publish({ type: 'lab', lab: this.description });
    return describeFlow(flow);
  }
}
