import { type TimeSource, TimerQueue } from '@nemolab/core';
import { Lateness } from './lateness';

/** `setTimeout` is off by up to 1 ms either way, so it is used only to get this near a deadline. */
const APPROACH_MS = 1;
/** The rest is slept in naps this short, with a look at the sockets after each. */
const NAP_MS = 0.2;
/** A nap lasts about this much longer than asked, so the last stretch is spent awake. */
const OVERSLEEP_MS = 0.08;
/** A site that has fallen behind must still hear the controller, and report: a pipe takes 64 KiB in each turn. */
const TURN_MS = 10;
/** Timers finish what packets began, as a home agent's DAD does. With less time than those took, they would starve. */
const TIMERS_PER_READING = 4;
const MAX_TIMEOUT_MS = 2 ** 31 - 1;
/** As fast as NTP slews, and ten times what quartz drifts. */
const SLEW_RATE = 0.0005;

/** Real time on the machine's monotonic clock, which all its processes share. No timer fires early. */
export class RealTime implements TimeSource {
  readonly queue = new TimerQueue();
  readonly laxQueue = new TimerQueue();
  readonly lateness = new Lateness();
  /** Called first at a wake-up, so that no timer overtakes what has arrived. */
  beforeTimers: (() => void) | undefined;
  /** Called before a nap and after timers have run, to send off what should not wait. */
  beforeRest: (() => void) | undefined;
  private readonly offsetMs: number;
  /** The correction for drift moves from one value to another, starting at a time of `performance.now`. */
  private slew: { readonly startMs: number; readonly fromMs: number; readonly toMs: number } | undefined;
  private readonly napCell = new Int32Array(new SharedArrayBuffer(4));
  /** The deadlines that the next wake-up serves. While timers run they are -Infinity, and planning waits. */
  private plannedForMs = Infinity;
  private plannedLaxMs = Infinity;
  private timeout: NodeJS.Timeout | undefined;
  private immediate: NodeJS.Immediate | undefined;
  private stopped = false;
  private isHeld = false;
  private heldMs = 0;

  /** `epochNs` is the `process.hrtime` of the lab's time 0. Without `precise`, timers may be 1 ms late and cost less. */
  constructor(
    readonly epochNs: bigint,
    private readonly precise: boolean,
  ) {
    // The two readings are taken several times, since the process may be interrupted between them.
    const offsets = Array.from(
      { length: 8 },
      () => Number(process.hrtime.bigint() - epochNs) / 1e6 - performance.now(),
    );
    this.offsetMs = Math.max(...offsets);
  }

  now(): number {
    return this.isHeld ? this.heldMs : this.read();
  }

  /**
   * Until `release`, all that happens is dated to this instant. So the time that a node takes over a packet counts
   * towards the next link's delay, and the clock is read once.
   */
  hold(): number {
    this.isHeld = true;
    return (this.heldMs = this.read());
  }

  release(): void {
    this.isHeld = false;
  }

  /** Follows a better estimate of the epoch gradually, so that time never jumps or runs backwards. */
  steer(epochNs: bigint): void {
    const startMs = performance.now();
    this.slew = { startMs, fromMs: this.correctionMs(startMs), toMs: Number(this.epochNs - epochNs) / 1e6 };
    this.plan();
  }

  timerSet(dueMs: number, queue: TimerQueue): void {
    if (dueMs < (queue === this.queue ? this.plannedForMs : this.plannedLaxMs)) this.plan();
  }

  stop(): void {
    this.stopped = true;
    this.plan();
  }

  private read(): number {
    const ownMs = performance.now();
    return ownMs + this.offsetMs + this.correctionMs(ownMs);
  }

  private correctionMs(ownMs: number): number {
    if (!this.slew) return 0;
    const { startMs, fromMs, toMs } = this.slew;
    const reachMs = (ownMs - startMs) * SLEW_RATE;
    return Math.min(Math.max(toMs, fromMs - reachMs), fromMs + reachMs);
  }

  private plan(): void {
    clearTimeout(this.timeout);
    clearImmediate(this.immediate);
    this.timeout = this.immediate = undefined;
    this.plannedForMs = this.queue.nextDueMs;
    this.plannedLaxMs = Math.min(this.laxQueue.nextDueMs, this.plannedForMs);
    if (this.stopped || this.plannedLaxMs === Infinity) return;
    const nowMs = this.read();
    const approachMs = this.precise ? Math.floor(this.plannedForMs - nowMs - APPROACH_MS) : Infinity;
    const sleepMs = Math.min(approachMs, Math.ceil(this.plannedLaxMs - nowMs));
    if (sleepMs >= 1) {
      this.timeout = setTimeout(this.wake, Math.min(sleepMs, MAX_TIMEOUT_MS));
    } else {
      this.immediate = setImmediate(this.wake);
      // No timer can need an earlier wake-up than this.
      this.plannedForMs = this.plannedLaxMs = -Infinity;
    }
  }

  private readonly wake = (): void => {
    this.plannedForMs = this.plannedLaxMs = -Infinity;
    const wokeMs = this.read();
    this.beforeTimers?.();
    const turnMs = TURN_MS + TIMERS_PER_READING * (this.read() - wokeMs);
    if (this.precise) this.nap();
    // Only what is due by now, so that timers which set timers cannot starve the sockets.
    const limitMs = this.now();
    try {
      for (let nowMs = limitMs; !this.stopped && nowMs - limitMs < turnMs;) {
        const { queue, laxQueue } = this;
        const timer = (laxQueue.nextDueMs < queue.nextDueMs ? laxQueue : queue).takeDue(limitMs);
        if (!timer) break;
        nowMs = this.hold();
        this.lateness.note(timer.dueMs, nowMs);
        timer.fire();
      }
      this.beforeRest?.();
    } finally {
      this.release();
      this.plan();
    }
  };

  private nap(): void {
    if (this.queue.nextDueMs - this.now() >= 1 + APPROACH_MS) return;
    this.beforeRest?.();
    const waitMs = Math.min(this.queue.nextDueMs, this.laxQueue.nextDueMs) - this.now() - OVERSLEEP_MS;
    if (waitMs > 0) Atomics.wait(this.napCell, 0, 0, Math.min(waitMs, NAP_MS));
  }
}
