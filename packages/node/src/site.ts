import { type Clock, Random, type Recorder } from '@nemolab/core';
import { type Remote, Switchboard } from '@nemolab/link';
import { KeyIssuer } from '@nemolab/protocols';
import type { Packet } from '@nemolab/wire';
import { BATTERY_FLAT_EVENT } from './battery';
import type { Action, NodeConfig } from './config';
import { LoadWatch, type UsageSource } from './fleet/load-watch';
import { Gauge } from './gauge';
import type { Guest, GuestContext } from './guest';
import { Inspector } from './inspection/inspector';
import type { Answer } from './inspection/questions';
import { TableWatch } from './inspection/table-watch';
import type { Command, Report, SiteSetup, TimedCommand } from './messages';
import type { Node } from './node';
import { RefusalRecorder } from './refusal-recorder';
import { Reporter } from './reporter';
import { Slot } from './slot';
import { Tester } from './tester/tester';

const SETTLE_CHECK_MS = 10;

export interface SiteConnections {
  readonly clock: Clock;
  readonly report: (report: Report) => void;
  readonly answer: (id: number, answer: Answer) => void;
  /** The way to other sites, if there are any. */
  readonly remote?: Remote;
  /** The process's CPU time and memory. In virtual time they would say nothing of a node. */
  readonly usage?: UsageSource;
  /** One of so many sites that their empty reports would load the machine. */
  readonly isOneOfMany?: boolean;
  /** Connects a linux or external node. Only a runtime in real time can. */
  readonly hostGuest?: (context: GuestContext) => Guest;
}

/** A place where nodes run: one node in a process of its own, or a whole lab on a virtual clock. */
export class Site {
  readonly switchboard: Switchboard;
  /** Closed at the finish, which freezes the site. */
  private readonly clock: Clock;
  private readonly reporter: Reporter;
  private readonly gauge: Gauge | undefined;
  private readonly tableWatch: TableWatch | undefined;
  private readonly inspector: Inspector;
  private readonly issuer: KeyIssuer;
  private readonly capturesAll: boolean;
  private readonly isOneOfMany: boolean;
  private readonly recorders = new Map<string, Recorder>();
  private readonly slots = new Map<string, Slot>();
  private readonly guests = new Map<string, Guest>();
  /** Switched on, though a flat battery may keep one from running. Only its own site knows that. */
  private readonly switchedOn = new Set<string>();
  /** The metrics interval, if this site may doze. */
  private readonly dozeRowMs: number | undefined;
  private zeroMs: number | undefined;
  private ended = false;

  constructor(setup: SiteSetup, { clock, report, answer, remote, usage, isOneOfMany, hostGuest }: SiteConnections) {
    this.clock = clock.branch();
    const random = new Random(setup.seed);
    this.tableWatch = setup.readings && new TableWatch(this.slots, setup.readings.intervalMs);
    this.inspector = new Inspector(this.clock, this.slots, this.guests, answer);
    const loadWatch = new LoadWatch(setup.nodes, this.slots, clock, usage);
    const { startsMs = [], endsMs = [] } = setup.readings ?? {};
    const edgesMs = [...startsMs, ...endsMs];
    const reporter = new Reporter({
      clock: this.clock,
      send: report,
      linkRecorders: () => this.switchboard.linkRecorders(),
      tableChanges: (timeMs) => this.tableWatch?.changes(timeMs) ?? [],
      load: () => loadWatch.report(),
      status: () => ({
        unsettled: this.zeroMs === undefined ? this.unsettled() : undefined,
        draining: this.ended ? this.switchboard.holdsUnicast : undefined,
      }),
    });
    this.reporter = reporter;
    const tellsLoad = setup.nodes.some(({ fleet, homeAgent }) => fleet ?? homeAgent);
    this.dozeRowMs = isOneOfMany && !tellsLoad ? setup.readings?.intervalMs : undefined;
    for (const { name: node } of setup.nodes)
      this.recorders.set(
        node,
        new RefusalRecorder(clock, (type, fields) => {
          reporter.event({ timeMs: clock.now(), node, type, fields });
          this.tableWatch?.stir(node);
        }),
      );
    this.switchboard = new Switchboard({
      clock: this.clock,
      random: random.fork('ports'),
      wiring: setup.wiring,
      localNodes: this.recorders,
      remote,
    });
    this.capturesAll = setup.capture;
    this.isOneOfMany = isOneOfMany ?? false;
    this.tap(new Set());
    const issuer = (this.issuer = new KeyIssuer(setup.secret ?? `seed ${setup.seed}`));
    for (const config of setup.nodes) {
      const { name } = config;
      if (config.linux ?? config.external ?? config.tester) {
        const hostTester = (context: GuestContext): Guest =>
          new Tester(context, random.fork(`nodes/${name}`), reporter);
        this.addGuest(config, setup, config.tester ? hostTester : hostGuest);
        continue;
      }
      const slot = new Slot({
        config,
        clock: this.clock,
        random: random.fork(`nodes/${name}`),
        recorder: this.recorders.get(name)!,
        switchboard: this.switchboard,
        flows: setup.flows,
        signals: reporter,
        keying: { issuer, exportKey: setup.capture ? (key) => reporter.key(key) : undefined },
        edgesMs,
        tcpCeilingBitsPerSecond: setup.tcpCeilingBitsPerSecond,
        sample: (sample) => reporter.sample(sample),
      });
      this.slots.set(name, slot);
      slot.battery?.wentFlat.listen(() => this.runFlat(name));
    }
    const { slots, recorders } = this;
    this.gauge =
      setup.readings &&
      new Gauge({ clock, times: setup.readings, slots, recorders, report: (reading) => reporter.reading(reading) });
  }

  /** A node that runs here, while it is switched on. */
  node(name: string): Node | undefined {
    return this.slots.get(name)?.node;
  }

  obey(command: Command): void {
    switch (command.kind) {
      case 'finish': {
        const closing = [...this.guests.values()].flatMap((guest) => guest.close?.() ?? []);
        return closing.length === 0 ? this.finish() : void Promise.all(closing).then(() => this.finish());
      }
      case 'add-flow':
        this.guests.get(command.flow.to.node)?.receive?.(command.flow);
        this.slots.get(command.flow.to.node)?.addFlow(command.flow, 'to');
        return this.slots.get(command.flow.from.node)?.addFlow(command.flow, 'from');
      case 'tap':
        return this.tap(new Set(command.links));
      case 'ask':
        return this.inspector.ask(command.id, command.node, command.question);
      case 'withdraw':
        return this.inspector.withdraw(command.id);
      default:
        this.clock.at(command.atMs, () => this.carryOut(command));
    }
  }

  private addGuest(config: NodeConfig, { flows }: SiteSetup, host: SiteConnections['hostGuest']): void {
    const { name, role } = config;
    if (!host) throw new Error(`this runtime cannot run '${name}', whose role is ${role}`);
    const guest = host({
      config,
      clock: this.clock,
      recorder: this.recorders.get(name)!,
      ports: this.switchboard.portsOf(name),
      sample: (sample) => this.reporter.sample(sample),
      report: (result) => this.reporter.command(result),
    });
    for (const flow of flows) if (flow.to.node === name) guest.receive?.(flow);
    this.guests.set(name, guest);
  }

  private carryOut(command: TimedCommand): void {
    const { atMs } = command;
    switch (command.kind) {
      case 'power-on':
        return this.powerOnAll(atMs);
      case 'begin':
        return this.begin(atMs);
      case 'act':
        return this.ended ? undefined : this.act(command.action, atMs);
      case 'stop-flow':
        return this.slots.forEach((slot) => slot.stopFlow(command.id));
      case 'report':
        return this.reporter.flush(atMs);
      case 'end':
        this.ended = true;
        this.reporter.stopDozing();
        this.gauge?.end(atMs);
        this.guests.forEach((guest) => guest.end?.());
        return this.slots.forEach((slot) => slot.end(atMs));
    }
  }

  private tap(links: ReadonlySet<string>): void {
    const { capturesAll, reporter } = this;
    const tap = (link: string, frame: Packet, timeMs: number): void => {
      if (capturesAll || links.has(link)) reporter.frame({ timeMs, link, bytes: Buffer.from(frame.bytes()) });
    };
    this.switchboard.tap = capturesAll || links.size > 0 ? tap : undefined;
  }

  private powerOnAll(atMs: number): void {
    this.switchboard.setTraceOrigin(atMs);
    for (const name of this.switchboard.wiring.nodes()) this.start(name, atMs);
    this.reporter.alignTo(atMs);
    // The usual reports tell it too. Many sites that all looked this often would keep each other from settling.
    if (!this.isOneOfMany) this.watchSettling(atMs);
  }

  private watchSettling(fromMs: number): void {
    let reported = '';
    const timer = this.clock.laxTimer(() => {
      if (this.zeroMs !== undefined) return;
      const unsettled = this.unsettled().join();
      if (unsettled !== reported) this.reporter.flush(timer.dueMs);
      reported = unsettled;
      timer.startAt(timer.dueMs + SETTLE_CHECK_MS);
    });
    timer.startAt(fromMs);
  }

  private unsettled(): string[] {
    const isSettled = (name: string): boolean | undefined => (this.guests.get(name) ?? this.node(name))?.settled;
    return [...this.recorders.keys()].filter((name) => !isSettled(name));
  }

  private begin(zeroMs: number): void {
    this.zeroMs = zeroMs;
    this.switchboard.setTraceOrigin(zeroMs);
    this.reporter.alignTo(zeroMs);
    if (this.dozeRowMs) this.reporter.allowDozing(zeroMs, this.dozeRowMs);
    for (const slot of this.slots.values()) slot.begin(zeroMs);
    for (const guest of this.guests.values()) guest.begin?.(zeroMs);
    this.gauge?.begin(zeroMs);
  }

  private act(action: Action, atMs: number): void {
    if (!('node' in action)) return this.switchboard.wiring.apply(action);
    switch (action.kind) {
      case 'set-flows':
      case 'set-share':
        return this.slots.get(action.node)?.change(action);
      case 'indicate':
        return this.slots.get(action.node)?.node?.change(action);
      case 'move-fleet':
      case 'set-move-rate':
        return this.slots.get(action.node)?.changeFleet(action, atMs);
      case 'plug':
      case 'unplug':
        return this.setMains(action.node, action.kind === 'plug', atMs);
      case 'stop':
        return this.stop(action.node);
      case 'start':
        return this.start(action.node, atMs);
      case 'restart':
        this.stop(action.node);
        return this.start(action.node, atMs);
    }
  }

  private setMains(name: string, on: boolean, atMs: number): void {
    const battery = this.slots.get(name)?.battery;
    if (!battery || battery.onMains === on) return;
    this.recorders.get(name)!.event(on ? 'plugged' : 'unplugged', { charge: battery.charge });
    battery.setMains(on);
    if (on && this.switchedOn.has(name)) this.boot(name, atMs);
  }

  private runFlat(name: string): void {
    this.recorders.get(name)!.event(BATTERY_FLAT_EVENT, {});
    this.halt(name);
  }

  private start(name: string, atMs: number): void {
    if (this.switchedOn.has(name)) return;
    this.switchedOn.add(name);
    this.issuer.noteStart(name);
    this.boot(name, atMs);
  }

  private boot(name: string, atMs: number): void {
    const slot = this.slots.get(name);
    // Nothing drains before time 0, so until then even an empty battery serves.
    if (slot?.node || (this.zeroMs !== undefined && slot?.battery?.supplies === false)) return;
    slot?.powerOn();
    this.guests.get(name)?.powerOn();
    slot?.node?.stack.addresses.changed.listen(() => this.tableWatch?.stir(name));
    this.tableWatch?.stir(name);
    this.switchboard.wiring.setPower(name, true);
    if (this.zeroMs !== undefined) slot?.startTraffic(this.zeroMs, atMs - this.zeroMs);
  }

  private stop(name: string): void {
    this.switchedOn.delete(name);
    this.halt(name);
  }

  private halt(name: string): void {
    this.slots.get(name)?.powerOff();
    this.guests.get(name)?.powerOff();
    this.inspector.noteHalt(name);
    this.tableWatch?.stir(name);
    this.switchboard.wiring.setPower(name, false);
  }

  private finish(): void {
    const nodes = [...this.recorders].map(
      ([name, { counters, drops }]) => [name, { counters: counters.toJSON(), drops: drops.toJSON() }] as const,
    );
    const totals = { nodes, links: this.switchboard.tallies() };
    for (const slot of this.slots.values()) slot.powerOff();
    this.gauge?.stop();
    this.clock.close();
    this.reporter.flush(this.clock.now(), { totals });
  }
}
