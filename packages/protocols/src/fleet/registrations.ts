import type { Clock } from '@nemolab/core';
import { type BindingAck, BindingStatus } from '@nemolab/wire';
import { REFRESH_AT } from '../mipv6/binding-list';
import type { RegistrationKind } from '../mipv6/registration-kind';
import {
  INITIAL_BINDACK_TIMEOUT_FIRST_REG_MS,
  INITIAL_BINDACK_TIMEOUT_MS,
  MAX_BINDACK_TIMEOUT_MS,
  MAX_UPDATE_RATE,
} from '../mipv6/update-timing';
import { isNewer } from '../mipv6/sequence';
import { Agenda } from './agenda';
import type { FleetLog } from './log';
import type { Duty } from './pace';
import { Updates } from './updates';

/** What a member waits for: its turn in the ramp, its next update, leave to send, an answer, or nothing any more. */
const State = { absent: 0, resting: 1, ready: 2, asking: 3, refused: 4 } as const;

export interface RegistrationsOptions {
  readonly clock: Clock;
  readonly log: FleetLog;
  readonly count: number;
  readonly lifetimeMs: number;
  readonly rampPerSecond: number;
  readonly judge: RegistrationKind['judge'];
  readonly transmit: (member: number, sequence: number, deregisters?: boolean) => void;
}

/** Every member's home registration: RFC 6275 sections 11.7.1, 11.7.3 and 11.8. */
export class Registrations implements Duty {
  /** How many members hold a binding, as far as they know. */
  bound = 0;
  readonly updates: Updates;
  /** From then on, members that have no binding start no new update. */
  endMs = Infinity;
  private readonly agenda: Agenda;
  private readonly states: Uint8Array;
  private readonly sequences: Uint16Array;
  /** The last wait for an answer, or 0 when the back-off starts anew. */
  private readonly timeoutsMs: Uint16Array;
  private readonly nextSendMs: Float64Array;
  /** Infinite without a binding. */
  private readonly expiriesMs: Float64Array;
  /** Each member's last few, the latest first. */
  private readonly recentSendsMs: Float64Array;

  constructor(private readonly options: RegistrationsOptions) {
    const { count, log } = options;
    this.updates = new Updates(count, log);
    this.agenda = new Agenda(count);
    this.states = new Uint8Array(count);
    this.sequences = new Uint16Array(count);
    this.timeoutsMs = new Uint16Array(count);
    this.nextSendMs = new Float64Array(count).fill(Infinity);
    this.expiriesMs = new Float64Array(count).fill(Infinity);
    this.recentSendsMs = new Float64Array(MAX_UPDATE_RATE * count).fill(-Infinity);
  }

  get nextDueMs(): number {
    return this.agenda.firstMs;
  }

  isBound(member: number): boolean {
    return this.expiriesMs[member] !== Infinity;
  }

  hasGivenUp(member: number): boolean {
    return this.states[member] === State.refused;
  }

  /** Every member that has nothing under way registers, at the ramp's rate. Bindings count as gone. */
  rampUp(fromMs: number): void {
    let turn = 0;
    this.bound = 0;
    this.expiriesMs.fill(Infinity);
    for (let member = 0; member < this.states.length; member++) {
      const waits = this.states[member] === State.absent || this.states[member] === State.resting;
      this.plan(member, waits ? fromMs + (1000 * turn++) / this.options.rampPerSecond : this.nextSendMs[member]!);
    }
  }

  /** The member has a new care-of address. */
  moved(member: number, dueMs: number): void {
    if (this.states[member] === State.absent || this.states[member] === State.refused) return;
    this.updates.open(member, dueMs);
    this.states[member] = State.ready;
    this.timeoutsMs[member] = 0;
    this.plan(member, dueMs);
  }

  step(): void {
    const { first: member, firstMs: dueMs } = this.agenda;
    if (dueMs === this.expiriesMs[member]) return this.expire(member, dueMs);
    const state = this.states[member];
    if (state === State.asking) this.updates.timedOut(member);
    else if (state !== State.ready) {
      if (dueMs >= this.endMs && !this.isBound(member)) return this.plan(member, Infinity);
      this.updates.open(member, dueMs);
    }
    this.send(member, dueMs);
  }

  /** False for an answer to nothing that is outstanding. */
  receive(member: number, ack: BindingAck): boolean {
    const sequence = this.sequences[member]!;
    const outOfWindow = ack.status === BindingStatus.sequenceOutOfWindow;
    const matches = outOfWindow ? !isNewer(sequence, ack.sequence) : sequence === ack.sequence;
    if (!matches || !this.updates.isSent(member)) return false;
    this.states[member] = State.resting;
    if (outOfWindow) {
      this.updates.refused(member, ack.status);
      this.sequences[member] = ack.sequence;
      this.timeoutsMs[member] = 0;
      this.plan(member, this.options.clock.now());
      return true;
    }
    const judgement = this.options.judge(ack);
    if (judgement === 'bound' && ack.lifetimeMs > 0) this.accept(member, ack);
    // The next try is planned already, for when the wait would have run out.
    else if (judgement === 'bound' || judgement === 'retry') this.updates.refused(member, ack.status);
    else if (judgement === 'unsupported') this.withdraw(member);
    else this.giveUp(member, ack.status);
    return true;
  }

  private send(member: number, plannedMs: number): void {
    const { recentSendsMs } = this;
    const nowMs = this.options.clock.now();
    const at = MAX_UPDATE_RATE * member;
    const allowedAtMs = recentSendsMs[at + MAX_UPDATE_RATE - 1]! + 1000;
    if (nowMs < allowedAtMs) {
      this.states[member] = State.ready;
      return this.plan(member, allowedAtMs);
    }
    for (let index = at + MAX_UPDATE_RATE - 1; index > at; index--) recentSendsMs[index] = recentSendsMs[index - 1]!;
    recentSendsMs[at] = nowMs;

    const initialMs = this.isBound(member) ? INITIAL_BINDACK_TIMEOUT_MS : INITIAL_BINDACK_TIMEOUT_FIRST_REG_MS;
    const timeoutMs = Math.min(2 * this.timeoutsMs[member]!, MAX_BINDACK_TIMEOUT_MS) || initialMs;
    this.timeoutsMs[member] = timeoutMs;
    this.states[member] = State.asking;
    this.plan(member, nowMs + timeoutMs);
    this.updates.sent(member, nowMs - plannedMs);
    this.options.transmit(member, this.nextSequence(member));
  }

  private nextSequence(member: number): number {
    return (this.sequences[member] = (this.sequences[member]! + 1) & 0xffff);
  }

  private accept(member: number, { lifetimeMs, options }: BindingAck): void {
    const grantedMs = Math.min(lifetimeMs, this.options.lifetimeMs);
    const sentAtMs = this.recentSendsMs[MAX_UPDATE_RATE * member]!;
    const nowMs = this.options.clock.now();
    if (!this.isBound(member)) this.bound++;
    this.expiriesMs[member] = sentAtMs + grantedMs;
    this.timeoutsMs[member] = 0;
    this.updates.accepted(member, nowMs);
    const refreshAtMs = sentAtMs + Math.min(REFRESH_AT * grantedMs, options.refreshAdviceMs || Infinity);
    this.plan(member, Math.max(nowMs, refreshAtMs));
  }

  private expire(member: number, atMs: number): void {
    this.bound--;
    this.expiriesMs[member] = Infinity;
    this.options.log.count(atMs, 'expired');
    this.plan(member, this.nextSendMs[member]!);
  }

  /** RFC 3963 section 5.3: the home agent took a router for a host. If this is lost, the binding runs out. */
  private withdraw(member: number): void {
    this.giveUp(member, BindingStatus.mobileRouterNotPermitted);
    this.options.transmit(member, this.nextSequence(member), true);
  }

  private giveUp(member: number, status: number): void {
    this.updates.refused(member, status);
    this.states[member] = State.refused;
    this.plan(member, Infinity);
  }

  private plan(member: number, sendAtMs: number): void {
    this.nextSendMs[member] = sendAtMs;
    this.agenda.set(member, Math.min(sendAtMs, this.expiriesMs[member]!));
  }
}
