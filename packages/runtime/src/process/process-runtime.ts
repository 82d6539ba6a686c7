import { Clock } from '@nemolab/core';
import type { Command, NodeConfig, SiteSetup } from '@nemolab/node';
import { heapOptions } from '../frugal-heap';
import { commandEnvironment } from '../linux/namespace';
import { RealTime } from '../real-time';
import type { Runtime, RuntimeListener, RuntimeOptions, SiteHealth } from '../runtime';
import { loseToSilence, newlySilent, ROUND_MS } from '../silence';
import { NodeProcess } from './node-process';

const START_TIMEOUT_MS = 60_000;
/** A process that dies is noticed at once. This is for one that hangs, so it is generous to one that is only slow. */
const SILENCE_MS = 30_000;

/** In the file's order, where neighbours tend to stand together. */
function shareOut(nodes: readonly NodeConfig[], perProcess: number): NodeConfig[][] {
  const groups: NodeConfig[][] = [];
  let open: NodeConfig[] = [];
  for (const node of nodes) {
    if (node.linux ?? node.external) {
      groups.push([node]);
      continue;
    }
    if (open.push(node) === 1) groups.push(open);
    if (open.length === perProcess) open = [];
  }
  return groups;
}

/** Runs each node, or each group of nodes, as a process of its own on this machine, with links over loopback UDP. */
export class ProcessRuntime implements Runtime {
  readonly name = 'process';
  private readonly time = new RealTime(process.hrtime.bigint(), false);
  readonly clock = new Clock(this.time);
  readonly leadMs = 200;
  private readonly processes: NodeProcess[] = [];
  private readonly byNode = new Map<string, NodeProcess>();
  private rounds: NodeJS.Timeout | undefined;

  constructor(private readonly options: Partial<RuntimeOptions> = {}) {}

  async start(lab: SiteSetup, listener: RuntimeListener): Promise<readonly string[]> {
    const { id, nodesPerProcess = 1, spawned } = this.options;
    const sites = shareOut(lab.nodes, nodesPerProcess).map((configs) => {
      const nodes = configs.map(({ name }) => name);
      const name = nodes.length > 1 ? `${nodes[0]}..${nodes.at(-1)}` : nodes[0]!;
      const env = configs[0]!.linux && commandEnvironment();
      const child = new NodeProcess(name, listener, { labId: id, env, options: heapOptions(configs, lab.nodes) });
      this.processes.push(child);
      for (const node of nodes) this.byNode.set(node, child);
      return { child, configs, nodes };
    });
    spawned?.(this.processes.flatMap(({ pid }) => pid ?? []));
    const peers = await Promise.all(
      sites.map(async ({ child, nodes }) => {
        const { endpoint } = await child.expect('listening', START_TIMEOUT_MS);
        return { site: child.name, nodes, endpoint };
      }),
    );
    const epochNs = String(this.time.epochNs);
    await Promise.all(
      sites.map(({ child, configs }) => {
        child.send({ kind: 'setup', setup: { ...lab, nodes: configs }, peers, epochNs });
        return child.expect('ready', START_TIMEOUT_MS);
      }),
    );
    this.rounds = setInterval(() => {
      for (const child of newlySilent(this.processes, SILENCE_MS))
        loseToSilence(child, SILENCE_MS, 'its process is stopped or overloaded');
    }, ROUND_MS);
    return this.processes.map(({ name }) => name);
  }

  send(command: Command, to?: string): void {
    for (const child of to === undefined ? this.processes : [this.byNode.get(to)])
      child?.send({ kind: 'command', command });
  }

  async stop(): Promise<readonly SiteHealth[]> {
    this.time.stop();
    clearInterval(this.rounds);
    const answers = await Promise.allSettled(this.processes.map((child) => child.health()));
    await Promise.all(this.processes.map((child) => child.end()));
    return answers.flatMap((answer) => (answer.status === 'fulfilled' ? answer.value : []));
  }
}
