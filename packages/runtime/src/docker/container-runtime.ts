import { randomUUID } from 'node:crypto';
import { Clock } from '@nemolab/core';
import type { Command, SiteSetup } from '@nemolab/node';
import type { Peer } from '../channel';
import { clockIdentity } from '../clock-identity';
import { heapOptions } from '../frugal-heap';
import { RealTime } from '../real-time';
import type { Runtime, RuntimeListener, RuntimeOptions, SiteHealth } from '../runtime';
import { loseToSilence, newlySilent, ROUND_MS } from '../silence';
import { ContainerSite } from './container-site';
import { causeOf, connectEngine } from './engine';
import { ensureImage } from './image';
import { Janitor } from './janitor';
import type { Launcher, LaunchOrder } from './launcher';
import { MachineClock } from './machine-clock';

const START_TIMEOUT_MS = 60_000;
const SILENCE_MS = 10_000;

/** Runs each node in a container. Its launcher says where. */
export class ContainerRuntime implements Runtime {
  readonly name: string;
  private readonly time = new RealTime(process.hrtime.bigint(), false);
  readonly clock = new Clock(this.time);
  readonly leadMs = 200;
  private readonly ending = new AbortController();
  private readonly clocks = new Map<ContainerSite, MachineClock>();
  private readonly tell: (line: string) => void;
  private sites: readonly ContainerSite[] = [];
  private janitor: Janitor | undefined;
  private rounds: NodeJS.Timeout | undefined;

  constructor(
    private readonly launcher: Launcher,
    private readonly options: RuntimeOptions,
  ) {
    this.name = launcher.name;
    this.tell = options.tell ?? ((): void => {});
  }

  async start(setup: SiteSetup, listener: RuntimeListener): Promise<readonly string[]> {
    const { launcher, options } = this;
    const engine = await connectEngine(this.ending.signal);
    launcher.check?.(engine);
    const image = await ensureImage(engine, this.tell, process.env.NEMOLAB_IMAGE);

    const lab = { name: options.lab, id: options.id ?? randomUUID() };
    const members = setup.nodes.map((config) => ({
      config,
      site: new ContainerSite(config.name, listener),
      args: [...heapOptions([config], setup.nodes), 'node.mjs', config.name],
    }));
    const order = { engine, lab, image, members, tell: this.tell };
    this.sites = members.map(({ site }) => site);
    this.janitor = new Janitor(lab.id);
    await launcher.launch(order);

    const peers = await this.meetSites();
    await Promise.all(
      members.map(({ config, site }) => {
        const { epochNs } = this.clocks.get(site)!;
        site.send({ kind: 'setup', setup: { ...setup, nodes: [config] }, peers, epochNs });
        return site.expect('ready', START_TIMEOUT_MS);
      }),
    );
    this.rounds = setInterval(() => this.makeRound(order), ROUND_MS);
    return this.sites.map(({ name }) => name);
  }

  send(command: Command, to?: string): void {
    for (const site of this.sites) if ((to ?? site.name) === site.name) site.send({ kind: 'command', command });
  }

  async stop(): Promise<readonly SiteHealth[]> {
    const started = this.rounds ? this.sites : [];
    this.time.stop();
    clearInterval(this.rounds);
    const answers = await Promise.allSettled(
      started.map(async (site) => ({
        ...(await site.health()),
        machine: { name: site.machine, ...this.clocks.get(site)!.figures },
      })),
    );
    for (const site of this.sites) site.dismiss();
    this.ending.abort();
    // The results stand, whatever becomes of the containers.
    await this.janitor?.clear().catch((error) => this.tell(`warning: ${causeOf(error)}`));
    return answers.flatMap((answer) => (answer.status === 'fulfilled' ? answer.value : []));
  }

  /** Learns where each site listens, and what its clock shows. */
  private async meetSites(): Promise<Peer[]> {
    const ours = clockIdentity();
    const byIdentity = new Map<string, MachineClock>();
    const peers = await Promise.all(
      this.sites.map(async (site) => {
        const { endpoint, clock: identity = site.name } = await site.expect('listening', START_TIMEOUT_MS);
        const clock = byIdentity.get(identity) ?? new MachineClock(this.time.epochNs, identity === ours);
        byIdentity.set(identity, clock);
        clock.sites.push(site);
        this.clocks.set(site, clock);
        return { site: site.name, nodes: [site.name], endpoint };
      }),
    );
    // One at a time, so that the exchanges do not delay each other.
    for (const clock of byIdentity.values()) await clock.measure();
    return peers;
  }

  /** A machine that dies closes no connection, so it shows only as silence. */
  private makeRound(order: LaunchOrder): void {
    for (const site of this.sites) site.askTime();
    for (const site of newlySilent(this.sites, SILENCE_MS))
      void this.launcher.explainSilence(order, site).then((cause) => loseToSilence(site, SILENCE_MS, cause));
    for (const clock of new Set(this.clocks.values())) clock.steer();
  }
}
