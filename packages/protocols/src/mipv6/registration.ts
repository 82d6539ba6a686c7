import { Signal, type Timer } from '@nemolab/core';
import type { Incoming, Stack } from '@nemolab/stack';
import {
  type Address,
  type BindingAck,
  type BindingError,
  BindingErrorStatus,
  BindingStatus,
  formatAddress,
  isRefusal,
  type MobilityOptions,
} from '@nemolab/wire';
import { AgentList } from './agent-list';
import { BindingList, type Request } from './binding-list';
import { NO_WISH, type Path, type Wish } from './path';
import { isNewer } from './sequence';
import { Signalling } from './signalling';
import { type Registrant, UpdateSender } from './update-sender';
import {
  INITIAL_BINDACK_TIMEOUT_FIRST_REG_MS,
  INITIAL_BINDACK_TIMEOUT_MS,
  MAX_BINDACK_TIMEOUT_MS,
} from './update-timing';

/** A discovered home agent gets two tries at first, and one more for each time that all have stayed silent. */
const FIRST_PATIENCE_MS = 2 * INITIAL_BINDACK_TIMEOUT_MS;

export interface RegistrationOptions extends Registrant {
  readonly homeAgents: readonly Address[];
  readonly usesBids: boolean;
  /** Asks again some time after every home agent has refused, where it would otherwise stop for good. */
  readonly persistent: boolean;
}

/** How a deregistration at home fares. `silence` comes with each retry, and one of the others at the end. */
export type Homecoming = 'silence' | 'released' | 'unbound';

type Goal =
  | { readonly kind: 'bind' }
  /** Undo a binding from afar, then go on to the next home agent. */
  | { readonly kind: 'withdraw'; readonly path: Path }
  | { readonly kind: 'return'; readonly path: Path; readonly report: (news: Homecoming) => void };

const BIND: Goal = { kind: 'bind' };

/** The update that has no answer yet. Without a request it deregisters everything. */
interface Outstanding {
  readonly request: Request | undefined;
  readonly wish: Wish;
  /** From which try on an answer counts. */
  readonly sequence: number;
  readonly sentAtMs: number;
}

function sameItems(a: readonly unknown[], b: readonly unknown[]): boolean {
  return a.length === b.length && a.every((item, index) => item === b[index]);
}

/** The mobile's side of home registration: RFC 6275 sections 11.5.5, 11.7 and 11.8. */
export class HomeRegistration {
  /** A binding was made, moved or lost, or the home agent has refused something. */
  readonly changed = new Signal();
  /** An update has gone out. */
  readonly asked = new Signal();
  /** The home agent has accepted an update, which is about to take effect. */
  readonly accepted = new Signal<[ack: BindingAck]>();
  /** What another protocol adds to an update that registers. */
  moreOptions: () => MobilityOptions = () => ({});
  /** It was told no home agents, and has found none that answers. */
  readonly needsAgents = new Signal();
  readonly bindings: BindingList;
  /** The last status, once there is no home agent left to try. */
  refusedWith: number | undefined;
  readonly signalling: Signalling;
  readonly agents: AgentList;
  private goal: Goal | undefined;
  private sequence = 0;
  private outstanding: Outstanding | undefined;
  private tries = 0;
  /** How many home agents have been given up as silent since one last answered. */
  private silences = 0;
  private timeoutMs = 0;
  private readonly sender: UpdateSender;
  /** Sends the next update, be it a retry or a refresh. */
  private readonly sendTimer: Timer;
  private readonly expiry: Timer;

  constructor(
    private readonly stack: Stack,
    private readonly options: RegistrationOptions,
  ) {
    this.agents = new AgentList(stack.clock, options.homeAgents);
    this.bindings = new BindingList(stack, options.usesBids);
    this.sendTimer = stack.clock.timer(() => this.send());
    this.expiry = stack.clock.timer(() => {
      stack.recorder.event('registration-expired', { homeAgent: formatAddress(this.homeAgent) });
      this.bindings.expire();
      this.noteChange();
    });
    this.signalling = new Signalling(stack);
    this.sender = new UpdateSender(stack, this.signalling, options, () => this.moreOptions());
    this.signalling.on('bindingAck', (ack, incoming) => this.receive(ack, incoming));
    this.signalling.on('bindingError', (error, incoming) => this.receiveError(error, incoming));
  }

  get homeAgent(): Address {
    return this.agents.current;
  }

  get hasOtherAgent(): boolean {
    return this.agents.listed.length > 1;
  }

  get mayBeBound(): boolean {
    return this.agents.anyMayHold;
  }

  /** Whether it has been refused, or has backed off as far as it goes. */
  get lacksHomeAgent(): boolean {
    return this.refusedWith !== undefined || (this.tries > 0 && this.timeoutMs === MAX_BINDACK_TIMEOUT_MS);
  }

  awaitsAnswerFor(path: Path): boolean {
    return this.outstanding?.request?.register.some((entry) => entry.path === path) ?? false;
  }

  /** With no paths nothing is sent, and the bindings live on. */
  register(wish: Wish): void {
    const { bindings } = this;
    const old = bindings.wish;
    const same =
      sameItems(old.paths, wish.paths) &&
      sameItems(old.parked, wish.parked) &&
      JSON.stringify(old.flows) === JSON.stringify(wish.flows);
    if (same && this.goal?.kind !== 'return') return;
    const before = bindings.wantedPaths();
    bindings.wish = wish;
    const after = bindings.wantedPaths();
    if (this.refusedWith !== undefined) return this.pursue(undefined);
    if (this.goal?.kind === 'withdraw' && wish.paths.includes(this.goal.path)) return;
    // The loss of a path cannot wait. Other news follows the answer to a first try, and rides on any retry.
    const lost = before.some(
      (path) => !after.includes(path) || (old.paths.includes(path) && wish.parked.includes(path)),
    );
    const gained = after.some((path) => !before.includes(path));
    if (lost || this.goal !== BIND || !this.outstanding || (gained && this.tries > 1)) this.pursue(BIND);
  }

  /** A binding from before a restart may be at any home agent, and may last a whole lifetime. */
  suspectBinding(): void {
    this.agents.anyMayHoldFor(this.options.lifetimeMs);
  }

  /** Takes what discovery has found. */
  useAgents(found: readonly Address[]): void {
    const before = this.homeAgent;
    if (this.goal !== BIND) return;
    this.agents.replace(found);
    if (this.homeAgent !== before) this.forgetBindings();
    this.pursue(BIND);
  }

  /** Registers again, unless it is doing so already. */
  confirm(): void {
    if (this.outstanding) return;
    this.bindings.doubt();
    this.send();
  }

  /** Deregisters on the home link, asking in turn each home agent that may hold the binding. */
  returnHome(path: Path, report: (news: Homecoming) => void): void {
    this.bindings.wish = NO_WISH;
    this.bindings.doubt();
    this.pursue({ kind: 'return', path, report });
  }

  /** Deregisters from a home agent that has accepted it but is of no use, and goes on to the next. */
  leaveForNext(): void {
    const [path] = this.bindings.wish.paths;
    if (path && this.goal === BIND) this.pursue({ kind: 'withdraw', path });
  }

  private pursue(goal: Goal | undefined): void {
    this.goal = goal;
    this.outstanding = undefined;
    this.tries = 0;
    this.sendTimer.cancel();
    this.send();
  }

  private send(): void {
    const { goal, agents, bindings } = this;
    if (!goal) return;
    const now = this.stack.clock.now();
    if (goal.kind === 'withdraw' && !agents.mayHold(agents.current)) return this.finishRemoval(goal, false);
    if (goal.kind === 'return' && !agents.anyMayHold) return this.finishRemoval(goal, false);
    if (goal.kind === 'bind' && !bindings.next()) {
      this.outstanding = undefined;
      return this.sendTimer.startAt(bindings.nextRefreshMs > now ? bindings.nextRefreshMs : Infinity);
    }
    if (goal.kind === 'bind' && !agents.listed.includes(agents.current)) agents.replace(agents.listed);
    if (goal.kind === 'bind' && agents.listed.length === 0) return this.needsAgents.emit();
    if (now < this.sender.allowedAtMs) return this.sendTimer.startAt(this.sender.allowedAtMs);

    if (this.outstanding) this.noteSilence(goal);
    if (goal.kind === 'return' && !agents.mayHold(agents.current)) agents.turnToHolder();
    this.sequence = (this.sequence + 1) & 0xffff;
    const { request } = (this.outstanding = this.nextTry(goal));
    const carriers = goal.kind === 'bind' ? request!.carriers : [goal.path];

    // The wait doubles once every path has had its try.
    const first = goal.kind === 'bind' && bindings.isEmpty;
    const initialMs = first ? INITIAL_BINDACK_TIMEOUT_FIRST_REG_MS : INITIAL_BINDACK_TIMEOUT_MS;
    const turn = this.tries % carriers.length;
    if (turn === 0) this.timeoutMs = this.tries > 0 ? Math.min(2 * this.timeoutMs, MAX_BINDACK_TIMEOUT_MS) : initialMs;
    this.tries++;
    this.sendTimer.start(this.timeoutMs);
    if (request) {
      agents.mayHoldFor(this.timeoutMs + this.options.lifetimeMs);
      bindings.sent(request);
    }
    this.sender.send(this.homeAgent, this.sequence, request, carriers[turn]!);
    this.asked.emit();
  }

  /** Tries over several paths say the same, and the slowest may be the only one that works, so any answer counts. */
  private nextTry(goal: Goal): Outstanding {
    const { outstanding, bindings, sequence } = this;
    if (outstanding?.wish === bindings.wish && (outstanding.request?.carriers.length ?? 0) > 1) return outstanding;
    const request = goal.kind === 'bind' ? bindings.next() : undefined;
    return { request, wish: bindings.wish, sequence, sentAtMs: this.stack.clock.now() };
  }

  private noteSilence(goal: Goal): void {
    if (goal.kind === 'return') {
      this.agents.turnToHolder();
      goal.report('silence');
    } else if (goal.kind === 'bind' && this.timeoutMs >= this.patienceMs) {
      if (++this.silences >= this.agents.listed.length) this.needsAgents.emit();
      if (!this.agents.turnFromSilence()) return;
      this.outstanding = undefined;
      this.tries = 0;
      this.forgetBindings();
    }
  }

  /** Sections 11.4.1 and 11.7.1: a configured home agent makes way for the next only after the whole back-off. */
  private get patienceMs(): number {
    if (this.options.homeAgents.length > 0) return MAX_BINDACK_TIMEOUT_MS;
    const rounds = Math.floor(this.silences / this.agents.listed.length);
    return Math.min(FIRST_PATIENCE_MS * 2 ** rounds, MAX_BINDACK_TIMEOUT_MS);
  }

  /** Section 11.7.3. */
  private receive(ack: BindingAck, { source }: Incoming): void {
    const { goal, outstanding } = this;
    const { status, sequence } = ack;
    const outOfWindow = status === BindingStatus.sequenceOutOfWindow;
    // Status 135 is about an earlier update if the outstanding one is past the number that it names.
    const matches = outOfWindow
      ? !isNewer(this.sequence, sequence)
      : outstanding && ((this.sequence - sequence) & 0xffff) <= ((this.sequence - outstanding.sequence) & 0xffff);
    if (!goal || !outstanding || source !== this.homeAgent || !matches) return this.stack.recorder.drop('ba.invalid');
    const lifetime = ack.lifetimeMs / 1000;
    this.stack.recorder.event('binding-ack', { homeAgent: formatAddress(source), status, sequence, lifetime });
    if (outOfWindow) {
      this.sequence = sequence;
      return this.pursue(goal);
    }
    // A refused update changes nothing, so only a binding that was there before can be left.
    if (isRefusal(status) && (goal.kind !== 'bind' || this.bindings.isEmpty)) this.agents.mayHoldFor(0);
    if (goal.kind === 'bind') this.digest(outstanding.request!, ack, outstanding.sentAtMs);
    else if (isRefusal(status)) this.pursue(goal);
    else this.finishRemoval(goal, true);
  }

  private digest(request: Request, ack: BindingAck, sentAtMs: number): void {
    const { bindings } = this;
    if (bindings.adapt(request, ack)) return this.carryOn();
    if (request.remove.length > 0) {
      bindings.removed(request, ack);
      return this.carryOn();
    }
    const judgement = this.options.kind.judge(ack);
    if (judgement === 'unsupported') this.pursue({ kind: 'withdraw', path: request.carriers[0]! });
    else if (judgement === 'next-agent') this.leaveAgent(ack.status);
    else if (judgement === 'stop') this.giveUp(ack.status);
    else if (judgement === 'bound' && ack.lifetimeMs > 0) {
      const grantedMs = Math.min(ack.lifetimeMs, this.options.lifetimeMs);
      this.accepted.emit(ack);
      this.agents.accepted(grantedMs);
      this.silences = 0;
      bindings.registered(request, ack, sentAtMs, grantedMs);
      this.carryOn();
    }
  }

  /** Listeners hear first, so that what they want now goes into the next update. */
  private carryOn(): void {
    this.outstanding = undefined;
    this.noteChange();
    if (!this.outstanding && this.goal === BIND) this.pursue(BIND);
  }

  /** Section 11.3.6. */
  private receiveError({ status }: BindingError, { source }: Incoming): void {
    if (source !== this.homeAgent) return this.stack.recorder.drop('be.unknown');
    this.stack.recorder.event('binding-error', { homeAgent: formatAddress(source), status });
    if (status === BindingErrorStatus.unknownBinding) this.confirm();
  }

  private finishRemoval(goal: Exclude<Goal, { kind: 'bind' }>, wasBound: boolean): void {
    this.pursue(undefined);
    if (goal.kind === 'return') this.agents.anyMayHoldFor(0);
    else this.agents.mayHoldFor(0);
    if (goal.kind === 'withdraw') return this.leaveAgent(BindingStatus.mobileRouterNotPermitted);
    this.bindings.clear();
    this.noteChange();
    goal.report(wasBound ? 'released' : 'unbound');
  }

  private leaveAgent(status: number): void {
    if (!this.agents.turnFromRefusal(status)) return this.giveUp(status);
    this.forgetBindings();
    this.pursue(BIND);
  }

  private giveUp(status: number): void {
    this.pursue(undefined);
    this.refusedWith = status;
    this.stack.recorder.event('registration-refused', { homeAgent: formatAddress(this.homeAgent), status });
    this.forgetBindings();
    if (!this.options.persistent) return;
    this.stack.clock.after(MAX_BINDACK_TIMEOUT_MS, () => {
      this.refusedWith = undefined;
      this.agents.forgive();
      if (!this.goal) this.pursue(BIND);
      this.needsAgents.emit();
    });
  }

  private forgetBindings(): void {
    this.bindings.startOver();
    this.noteChange();
  }

  private noteChange(): void {
    this.expiry.startAt(this.bindings.nextExpiryMs);
    this.changed.emit();
  }
}
