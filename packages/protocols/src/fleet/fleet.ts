import type { Timer } from '@nemolab/core';
import type { EthernetInterface, Incoming, Stack } from '@nemolab/stack';
import {
  type Address,
  type BindingError,
  BindingErrorStatus,
  encodeEcho,
  formatAddress,
  formatPrefix,
  IcmpType,
  isLinkLocal,
  type Packet,
  type Prefix,
} from '@nemolab/wire';
import type { Associations } from '../ipsec/associations';
import { HOST_REGISTRATION } from '../mipv6/registration-kind';
import { routerRegistration } from '../nemo/router-registration';
import { type DataOptions, Echoes } from './echoes';
import type { FleetLog } from './log';
import { type Duty, Pace } from './pace';
import { FleetPackets, type PacketOptions, type TunnelledEcho } from './packets';
import { Registrations } from './registrations';
import { Roster, type RosterOptions } from './roster';
import { FleetSecurity } from './security';

/** A backlog is worked off in turns, between which the answers are read. */
const STEPS_PER_TURN = 64;
/** Moves and data begin this long after the ramp, when the home agent's DAD for the last members is over. */
const HOLD_AFTER_MS = 2000;
const PROBE = { id: 0xfffe, sequence: 0, data: Buffer.alloc(0) };

/** Somewhere that members can be. Its care-of prefix is routed to the interface, so they need no neighbour entries. */
export interface Place {
  readonly interface: EthernetInterface;
  readonly gateway: Address;
  readonly careOfPrefix: Prefix;
}

export interface FleetOptions extends Omit<RosterOptions, 'careOfPrefixes'>, PacketOptions {
  readonly places: readonly Place[];
  readonly rampPerSecond: number;
  readonly movesPerSecond: number;
  /** 0 sends no probes. */
  readonly probeIntervalMs: number;
  readonly data?: DataOptions;
  readonly associations?: Associations;
}

/** Many mobile nodes or routers behind one stack, with one timer for them all. */
export class Fleet {
  readonly roster: Roster;
  private readonly packets: FleetPackets;
  private readonly security: FleetSecurity | undefined;
  private readonly registrations: Registrations;
  private readonly echoes: Echoes | undefined;
  private readonly moves = new Pace((dueMs) => this.moveNext(dueMs));
  private readonly probes = new Pace(() => this.probe());
  private readonly data = new Pace((dueMs) => this.echoes?.send(dueMs));
  private readonly duties: readonly Duty[];
  private readonly timer: Timer;
  private nextToMove = 0;

  constructor(
    private readonly stack: Stack,
    private readonly options: FleetOptions,
    log: FleetLog,
  ) {
    const { clock } = stack;
    const { places, mode, data } = options;
    this.roster = new Roster({ ...options, careOfPrefixes: places.map(({ careOfPrefix }) => careOfPrefix) });
    this.packets = new FleetPackets(this.roster, options);
    this.security = options.associations && new FleetSecurity(options.associations);
    const kind = mode ? routerRegistration(mode, []) : HOST_REGISTRATION;
    this.registrations = new Registrations({
      ...options,
      clock,
      log,
      judge: (ack) => kind.judge(ack),
      transmit: (member, sequence, deregisters) =>
        this.send(member, this.packets.update(member, sequence, deregisters)),
    });
    this.echoes = data && new Echoes(data, this.roster, clock, log, (member, echo) => this.tunnel(member, echo));
    this.duties = [this.registrations, this.moves, this.data, this.probes];
    this.timer = clock.timer(() => this.work());
    // What is not for the stack itself comes here, and goes no further.
    stack.forwarding.enabled = true;
    stack.forwarding.addFilter((incoming) => {
      this.receive(incoming);
      return false;
    });
  }

  get bound(): number {
    return this.registrations.bound;
  }

  begin(atMs: number): void {
    const { count, rampPerSecond, movesPerSecond, probeIntervalMs, data, places } = this.options;
    const holdMs = atMs + (1000 * count) / rampPerSecond + HOLD_AFTER_MS;
    for (const place of places) this.greet(place);
    this.registrations.rampUp(atMs);
    this.moves.setRate(holdMs, movesPerSecond);
    this.data.setRate(holdMs, data?.perSecond ?? 0);
    if (probeIntervalMs > 0) this.probes.setRate(atMs, 1000 / probeIntervalMs);
    this.wake();
  }

  setMoveRate(atMs: number, perSecond: number): void {
    this.moves.setRate(atMs, perSecond);
    this.wake();
  }

  /** Of the members that are elsewhere, those with the lowest numbers go there at once. */
  handOver(atMs: number, place: number, count: number): void {
    const { places } = this.roster;
    let moved = 0;
    for (let member = 0; member < places.length && moved < count; member++) {
      if (places[member] === place) continue;
      this.move(member, place, atMs);
      moved++;
    }
    this.stack.recorder.event('fleet-move', { interface: this.options.places[place]!.interface.name, members: moved });
    this.wake();
  }

  /** No more load. Members go on with their open updates, and keep their bindings alive for the check. */
  end(atMs: number): void {
    this.registrations.endMs = atMs;
    for (const pace of [this.moves, this.data, this.probes]) pace.setRate(atMs, 0);
  }

  close(): void {
    this.registrations.updates.abandonAll(this.stack.clock.now());
  }

  tables(): { members: object[] } {
    const { registrations } = this;
    const rows = this.options.places.map((place) => ({
      interface: place.interface.name,
      careOfPrefix: formatPrefix(place.careOfPrefix),
      members: 0,
      bound: 0,
      waiting: 0,
      givenUp: 0,
    }));
    this.roster.places.forEach((place, member) => {
      const row = rows[place]!;
      row.members++;
      if (registrations.isBound(member)) row.bound++;
      if (registrations.updates.isOpen(member)) row.waiting++;
      if (registrations.hasGivenUp(member)) row.givenUp++;
    });
    return { members: rows };
  }

  private nextDuty(): Duty {
    return this.duties.reduce((first, duty) => (duty.nextDueMs < first.nextDueMs ? duty : first));
  }

  private work(): void {
    const nowMs = this.stack.clock.now();
    for (let steps = 0; steps < STEPS_PER_TURN; steps++) {
      const duty = this.nextDuty();
      if (duty.nextDueMs > nowMs) break;
      duty.step();
    }
    this.wake();
  }

  /** A backlog shows in the lag of the updates. A timer set in the past would also go before all others. */
  private wake(): void {
    const { nextDueMs } = this.nextDuty();
    if (this.timer.active && this.timer.dueMs <= nextDueMs) return;
    const atMs = Math.max(nextDueMs, this.stack.clock.now());
    if (!this.timer.active || atMs < this.timer.dueMs) this.timer.startAt(atMs);
  }

  private moveNext(dueMs: number): void {
    const member = this.nextToMove;
    this.nextToMove = (member + 1) % this.roster.count;
    this.move(member, (this.roster.places[member]! + 1) % this.options.places.length, dueMs);
  }

  private move(member: number, place: number, dueMs: number): void {
    this.roster.move(member, place);
    this.registrations.moved(member, dueMs);
  }

  /** Each end learns the other's MAC now, since a crowd would overflow the queue that waits for address resolution. */
  private greet({ interface: via, gateway }: Place): void {
    const source = isLinkLocal(gateway) ? via.link.linkLocal : this.stack.selectSource(gateway, via);
    if (source) this.stack.icmp.send(encodeEcho(IcmpType.echoRequest, PROBE), { source, destination: gateway, via });
  }

  private isSettled(member: number): boolean {
    return this.registrations.isBound(member) && !this.registrations.updates.isOpen(member);
  }

  private probe(): void {
    const { count } = this.roster;
    const first = this.stack.random.below(count);
    for (let index = 0; index < count && this.bound > 0; index++) {
      const member = (first + index) % count;
      if (this.isSettled(member)) return this.send(member, this.packets.probe(member, PROBE));
    }
  }

  private tunnel(member: number, echo: TunnelledEcho): void {
    if (this.registrations.isBound(member)) this.send(member, this.packets.tunnelled(member, echo));
    else this.stack.recorder.drop('fleet.unbound');
  }

  private send(member: number, packet: Packet): void {
    if (this.security?.protect(member, packet) === false) return;
    const place = this.options.places[this.roster.places[member]!]!;
    place.interface.transmit(packet, place.gateway);
  }

  private receive(incoming: Incoming): void {
    const { recorder } = this.stack;
    const member = this.roster.memberAt(incoming.header.destination);
    if (member === undefined) return recorder.drop('fleet.nobody');
    if (this.security?.admit(member, incoming) === false) return;
    const read = this.packets.read(member, incoming);
    if (!read.ok) return recorder.drop(read.reason);
    const { value } = read;
    if (value.kind === 'bindingAck') {
      if (!this.registrations.receive(member, value)) recorder.drop('ba.invalid');
    } else if (value.kind === 'bindingError') this.receiveError(member, value);
    else if (value.type === IcmpType.echoReply) this.echoes?.receive(value);
    else
      this.tunnel(member, { ...value, type: IcmpType.echoReply, source: value.destination, destination: value.source });
    this.wake();
  }

  /** RFC 6275 section 11.3.6. A home agent that has lost one live binding is taken to have lost them all. */
  private receiveError(member: number, { status, homeAddress }: BindingError): void {
    const { recorder, clock } = this.stack;
    if (!this.roster.isHomeAddress(member, homeAddress)) return recorder.drop('be.unknown');
    if (status !== BindingErrorStatus.unknownBinding || !this.isSettled(member)) return;
    recorder.event('binding-error', { homeAgent: formatAddress(this.options.homeAgent), status });
    this.registrations.rampUp(clock.now());
  }
}
