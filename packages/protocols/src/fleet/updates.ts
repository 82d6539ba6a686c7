import { INITIAL_BINDACK_TIMEOUT_FIRST_REG_MS } from '../mipv6/update-timing';
import type { FleetLog } from './log';

/** A shorter lag is within what a timer may be late by. */
const NOTICEABLE_LAG_MS = 5;

const Stage = { none: 0, unsent: 1, sent: 2, timedOut: 3 } as const;

/** Follows each member's open update from when it is due to its end, for the log. It decides nothing. */
export class Updates {
  private readonly stages: Uint8Array;
  private readonly dueMs: Float64Array;
  /** When the first of the updates that this one supersedes was due, so that moving again hides no wait. */
  private readonly sinceMs: Float64Array;
  private readonly lagMs: Float32Array;

  constructor(
    count: number,
    private readonly log: FleetLog,
  ) {
    this.stages = new Uint8Array(count);
    this.dueMs = new Float64Array(count);
    this.sinceMs = new Float64Array(count);
    this.lagMs = new Float32Array(count);
  }

  isOpen(member: number): boolean {
    return this.stages[member] !== Stage.none;
  }

  isSent(member: number): boolean {
    return this.stages[member]! >= Stage.sent;
  }

  open(member: number, dueMs: number): void {
    if (this.isOpen(member)) {
      // A member that moves often never sees a timer run out, however long it has waited.
      if (dueMs - this.sinceMs[member]! >= INITIAL_BINDACK_TIMEOUT_FIRST_REG_MS) this.timedOut(member);
      this.log.count(this.dueMs[member]!, 'superseded');
    } else {
      this.sinceMs[member] = dueMs;
    }
    this.stages[member] = Stage.unsent;
    this.dueMs[member] = dueMs;
    this.log.count(dueMs, 'offered');
  }

  /** `lagMs` is how much later than planned it left. */
  sent(member: number, lagMs: number): void {
    const dueMs = this.dueMs[member]!;
    if (this.isSent(member)) return this.log.count(dueMs, 'retransmits');
    this.stages[member] = Stage.sent;
    this.lagMs[member] = lagMs;
    this.log.time(dueMs, 'lag', lagMs);
  }

  timedOut(member: number): void {
    if (this.stages[member] === Stage.timedOut) return;
    this.stages[member] = Stage.timedOut;
    this.log.count(this.dueMs[member]!, 'timeouts');
    this.log.count(this.dueMs[member]!, 'lost');
  }

  accepted(member: number, nowMs: number): void {
    const dueMs = this.dueMs[member]!;
    const latencyMs = nowMs - this.sinceMs[member]!;
    const lagMs = this.lagMs[member]!;
    this.stages[member] = Stage.none;
    this.log.count(dueMs, 'accepted');
    this.log.time(dueMs, 'latency', latencyMs);
    if (lagMs > NOTICEABLE_LAG_MS && lagMs > latencyMs / 2) this.log.count(dueMs, 'heldUp');
  }

  refused(member: number, status: number): void {
    this.log.refusal(this.dueMs[member]!, status);
    this.lose(member);
  }

  /** Those without an answer count with the time that they have waited, or a silent home agent would have no latency. */
  abandonAll(nowMs: number): void {
    for (let member = 0; member < this.stages.length; member++) {
      if (!this.isOpen(member)) continue;
      this.log.count(this.dueMs[member]!, 'unanswered');
      this.log.time(this.dueMs[member]!, 'latency', nowMs - this.sinceMs[member]!);
      this.lose(member);
    }
  }

  private lose(member: number): void {
    if (this.stages[member] !== Stage.timedOut) this.log.count(this.dueMs[member]!, 'lost');
    this.stages[member] = Stage.none;
  }
}
