import type { Random, Timer } from '@nemolab/core';
import type { Incoming, Stack } from '@nemolab/stack';
import {
  type Address,
  type BindingAck,
  BindingErrorStatus,
  BindingStatus,
  type BindingUpdate,
  formatAddress,
  isRefusal,
  type OtherMobilityOption,
  type TestReply,
} from '@nemolab/wire';
import { REFRESH_AT } from '../mipv6/binding-list';
import type { Path } from '../mipv6/path';
import { MAX_BINDACK_TIMEOUT_MS } from '../mipv6/update-timing';
import type { Signalling } from '../mipv6/signalling';
import { AddressTest } from './address-test';
import { authorised, type Authority, bindingKey, isAuthentic, type Side } from './keys';
import { MAX_NONCE_LIFETIME_MS } from './nonces';
import { MAX_RO_FAILURE, Retransmission } from './retransmission';

/** How long traffic stays in the tunnel, by the reason for it. Then route optimisation is tried again. */
const HOLD_MS = { unsupported: 600_000, refused: 60_000, silent: MAX_BINDACK_TIMEOUT_MS } as const;
/** After a move, a correspondent that we sent to this recently is told without waiting for more traffic. */
const RECENT_MS = 30_000;
/** Packets that were on their way through the home agent may still arrive this long after a registration. */
const STRAGGLER_MS = 5000;

const EXPIRED_NONCE: readonly number[] = [
  BindingStatus.expiredHomeNonce,
  BindingStatus.expiredCareOfNonce,
  BindingStatus.expiredNonces,
];

type Cause = 'move' | 'traffic' | 'refresh' | 'request' | 'error';

/** One go at a registration. On a path at home it deregisters. */
interface Attempt {
  readonly path: Path;
  readonly cause: Cause;
  readonly startedAtMs: number;
  /** Refusals that were worth another try. */
  setbacks: number;
}

interface Registering {
  readonly kind: 'registering';
  readonly attempt: Attempt;
  readonly testedAtMs: number;
  readonly authority: Authority;
  readonly nonceIndices: { readonly home: number; readonly careOf: number };
  sent?: { readonly atMs: number; readonly lifetimeMs: number };
}

type State =
  | { readonly kind: 'resting' }
  | { readonly kind: 'testing'; readonly attempt: Attempt }
  | Registering
  | { readonly kind: 'tunnelled'; readonly reason: keyof typeof HOLD_MS };

const RESTING: State = { kind: 'resting' };

/** Another protocol's part in the registrations with correspondents. */
export interface UpdateExtension {
  readonly options: OtherMobilityOption[];
  accepted(correspondent: Address, ack: BindingAck): void;
}

/** What the entries of one update list share. */
export interface Whereabouts {
  readonly stack: Stack;
  readonly signalling: Signalling;
  readonly random: Random;
  readonly homeAddress: Address;
  /** The one that the home agent has acknowledged, or the home link. */
  readonly path: Path | undefined;
  /** What to ask for now. */
  readonly lifetimeMs: number;
  readonly extension: UpdateExtension | undefined;
  forget(address: Address): void;
}

/** The mobile's registration with one correspondent: RFC 6275 sections 11.6 and 11.7.2 to 11.7.4. */
export class Peer {
  private state: State = RESTING;
  private binding: { path: Path; sinceMs: number; refreshAtMs: number; expiresAtMs: number } | undefined;
  /** The correspondent may hold a binding until then, even one that we cannot use. */
  private mayHoldUntilMs = -Infinity;
  private lastSentMs = -Infinity;
  private sequence: number;
  private readonly tests: Readonly<Record<Side, AddressTest>>;
  private readonly updates: Retransmission;
  /** Ends the states `resting` and `tunnelled`. */
  private readonly timer: Timer;

  constructor(
    private readonly mobile: Whereabouts,
    private readonly address: Address,
  ) {
    const { stack, random } = mobile;
    const giveUp = (): void => this.fallBack('silent');
    const test = (side: Side): AddressTest =>
      new AddressTest(stack.clock, random, { send: (cookie) => this.sendInit(side, cookie), giveUp });
    this.sequence = random.below(0x10000);
    this.tests = { home: test('home'), careOf: test('careOf') };
    this.updates = new Retransmission(stack.clock, () => this.sendUpdate(), giveUp);
    this.timer = stack.clock.timer(() => this.timeOut());
    this.rest();
  }

  /** The address that packets may leave from, with a Home Address option. */
  get careOf(): Address | undefined {
    const { binding } = this;
    return binding && this.now < binding.expiresAtMs ? binding.path.careOf : undefined;
  }

  private get now(): number {
    return this.mobile.stack.clock.now();
  }

  private get attempt(): Attempt | undefined {
    return 'attempt' in this.state ? this.state.attempt : undefined;
  }

  private get mayHold(): boolean {
    return this.now < this.mayHoldUntilMs;
  }

  /** Only traffic keeps a binding alive. */
  noteSending(): void {
    const now = (this.lastSentMs = this.now);
    if (this.careOf === undefined) this.wake('traffic');
    else if (now >= this.binding!.refreshAtMs) this.wake('refresh');
  }

  /** A packet came through the home agent, so the correspondent has no binding. */
  noteTunnelled(): void {
    if (this.careOf === undefined || this.now - this.binding!.sinceMs >= STRAGGLER_MS) this.wake('traffic');
  }

  /** The mobile has a new path, or none. */
  moved(): void {
    const { state } = this;
    const interrupted = this.attempt !== undefined;
    this.binding = undefined;
    if (state.kind === 'tunnelled' && state.reason === 'unsupported') return;
    this.rest();
    if (this.mayHold || interrupted || this.now - this.lastSentMs < RECENT_MS) this.wake('move');
  }

  /** False if no such answer is awaited. */
  takeTest(side: Side, reply: TestReply, { to, tunnelled }: { to: Address; tunnelled: boolean }): boolean {
    const { state } = this;
    if (state.kind !== 'testing') return false;
    const { path } = state.attempt;
    const cameRightWay =
      side === 'home' ? to === this.mobile.homeAddress && (tunnelled || path.atHome) : to === path.careOf;
    if (!cameRightWay || !this.tests[side].take(reply)) return false;
    this.registerIfTested(state.attempt);
    return true;
  }

  /** False if it fails the tests of section 11.7.3. */
  takeAck(ack: BindingAck, incoming: Incoming): boolean {
    const { state } = this;
    if (state.kind !== 'registering' || !state.sent) return false;
    const { status, sequence } = ack;
    const outOfWindow = status === BindingStatus.sequenceOutOfWindow;
    const expired = EXPIRED_NONCE.includes(status);
    if (!outOfWindow && sequence !== this.sequence) return false;
    // Without the nonces the correspondent has no key to answer with.
    if (!expired && !isAuthentic(ack, incoming, state.authority)) return false;

    this.event('correspondent-ack', { status, sequence, lifetime: ack.lifetimeMs / 1000 });
    if (!isRefusal(status)) this.mobile.extension?.accepted(this.address, ack);
    if (!isRefusal(status)) this.finish(state, Math.min(ack.lifetimeMs, state.sent.lifetimeMs), state.sent.atMs);
    else if (!(expired || outOfWindow) || ++state.attempt.setbacks > MAX_RO_FAILURE) this.fallBack('refused');
    else if (expired) {
      this.tests.home.discard();
      this.test(state.attempt);
    } else {
      this.sequence = sequence;
      this.updates.start();
    }
    return true;
  }

  /** Section 11.3.6. */
  takeError(status: number): void {
    this.event('binding-error', { status });
    if (status === BindingErrorStatus.unknownType) return this.noteUnsupported();
    if (status !== BindingErrorStatus.unknownBinding || !this.binding) return;
    this.binding = undefined;
    this.wake('error');
  }

  /** Section 11.7.4. */
  takeRefreshRequest(): void {
    this.wake('request');
  }

  /** Section 11.3.5. It is believed only as the answer to something. */
  noteUnsupported(): void {
    if (!this.attempt) return;
    this.binding = undefined;
    this.mayHoldUntilMs = -Infinity;
    this.fallBack('unsupported');
  }

  /** None while there is nothing to tell. */
  row(): object | undefined {
    const { state, careOf, binding } = this;
    if (state.kind === 'resting' && careOf === undefined) return undefined;
    return {
      address: formatAddress(this.address),
      state: careOf === undefined ? state.kind : 'direct',
      careOf: careOf && formatAddress(careOf),
      lifetime: careOf && Math.round(binding!.expiresAtMs - this.now) / 1000,
      reason: state.kind === 'tunnelled' ? state.reason : undefined,
    };
  }

  /** Starts an attempt, unless one is under way, barred or pointless. */
  private wake(cause: Cause): void {
    const { path } = this.mobile;
    if (this.state !== RESTING || !path || (path.atHome && !this.mayHold)) return;
    this.test({ path, cause, startedAtMs: this.now, setbacks: 0 });
  }

  /** A deregistration needs only the home token, and makes do with the last one. */
  private test(attempt: Attempt): void {
    const { home, careOf } = this.tests;
    this.enter({ kind: 'testing', attempt });
    if (attempt.path.atHome && home.result) return this.registerIfTested(attempt);
    home.start();
    if (!attempt.path.atHome) careOf.start();
  }

  private sendInit(side: Side, cookie: bigint): void {
    const { stack, signalling, homeAddress } = this.mobile;
    const source = side === 'home' ? homeAddress : this.attempt!.path.careOf;
    stack.recorder.count('rr.sent');
    signalling.send({ kind: `${side}TestInit`, cookie, options: {} }, { source, destination: this.address });
  }

  private registerIfTested(attempt: Attempt): void {
    const { atHome, careOf } = attempt.path;
    const home = this.tests.home.result;
    const away = atHome ? undefined : this.tests.careOf.result;
    if (!home || (!atHome && !away)) return;
    const key = bindingKey(away ? [home.token, away.token] : [home.token]);
    this.enter({
      kind: 'registering',
      attempt,
      testedAtMs: this.now,
      authority: { key, careOf, correspondent: this.address },
      nonceIndices: { home: home.nonceIndex, careOf: away?.nonceIndex ?? 0 },
    });
    this.updates.start();
  }

  private sendUpdate(): void {
    const { state, mobile, now } = this;
    if (state.kind !== 'registering') return;
    const { atHome, careOf } = state.attempt.path;
    const lifetimeMs = atHome ? 0 : mobile.lifetimeMs;
    const sequence = (this.sequence = (this.sequence + 1) & 0xffff);
    const update: BindingUpdate = {
      kind: 'bindingUpdate',
      sequence,
      acknowledge: true,
      home: false,
      linkLocal: false,
      router: false,
      lifetimeMs,
      options: { nonceIndices: state.nonceIndices, other: atHome ? undefined : mobile.extension?.options },
    };
    state.sent = { atMs: now, lifetimeMs };
    this.mayHoldUntilMs = Math.max(this.mayHoldUntilMs, now + lifetimeMs);
    mobile.stack.recorder.count('bu.sent');
    this.event('correspondent-update', { careOf: formatAddress(careOf), sequence, lifetime: lifetimeMs / 1000 });
    const envelope = { source: mobile.homeAddress, destination: this.address, from: atHome ? undefined : careOf };
    mobile.signalling.send(authorised(update, state.authority), envelope);
  }

  private finish({ attempt, testedAtMs }: Registering, grantedMs: number, sentAtMs: number): void {
    const { path, cause, startedAtMs } = attempt;
    const { now } = this;
    this.mayHoldUntilMs = now + grantedMs;
    this.binding = undefined;
    if (path.atHome) return this.rest();
    if (grantedMs === 0) return this.fallBack('refused');
    const refreshAtMs = sentAtMs + REFRESH_AT * grantedMs;
    this.binding = { path, sinceMs: now, refreshAtMs, expiresAtMs: sentAtMs + grantedMs };
    this.event('route-optimised', {
      careOf: formatAddress(path.careOf),
      cause,
      routability: (testedAtMs - startedAtMs) / 1000,
      registration: (now - testedAtMs) / 1000,
    });
    this.rest();
  }

  private fallBack(reason: keyof typeof HOLD_MS): void {
    this.enter({ kind: 'tunnelled', reason });
    this.timer.start(HOLD_MS[reason]);
    this.event('route-not-optimised', { reason, retry: HOLD_MS[reason] / 1000 });
  }

  /** The entry stays for as long as the correspondent remembers our sequence number. */
  private rest(): void {
    this.enter(RESTING);
    this.timer.startAt(Math.max(this.now + MAX_NONCE_LIFETIME_MS, this.mayHoldUntilMs));
  }

  private timeOut(): void {
    const wasHeld = this.state.kind === 'tunnelled';
    if (!wasHeld && this.now - this.lastSentMs >= RECENT_MS) return this.mobile.forget(this.address);
    this.rest();
    // The correspondent may still be sending to a care-of address that we have left, so no traffic would wake us.
    if (this.mayHold && !this.binding) this.wake('error');
  }

  private enter(state: State): void {
    this.state = state;
    this.timer.cancel();
    for (const sender of [this.tests.home, this.tests.careOf, this.updates]) sender.stop();
  }

  private event(type: string, fields: Readonly<Record<string, string | number>>): void {
    this.mobile.stack.recorder.event(type, { correspondent: formatAddress(this.address), ...fields });
  }
}
