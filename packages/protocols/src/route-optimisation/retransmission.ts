import type { Clock, Timer } from '@nemolab/core';
import { INITIAL_BINDACK_TIMEOUT_MS, MAX_UPDATE_RATE } from '../mipv6/update-timing';

/** RFC 6275 section 12: how many retries follow the first try. */
export const MAX_RO_FAILURE = 3;

/** Sends one type of message to one correspondent until it is answered: RFC 6275 sections 5.2.9 and 11.8. */
export class Retransmission {
  private tries = 0;
  private recentSendsMs: readonly number[] = [];
  private readonly timer: Timer;

  constructor(
    private readonly clock: Clock,
    send: () => void,
    giveUp: () => void,
  ) {
    this.timer = clock.timer(() => {
      if (this.tries > MAX_RO_FAILURE) return giveUp();
      this.timer.start(INITIAL_BINDACK_TIMEOUT_MS * 2 ** this.tries++);
      this.recentSendsMs = [...this.recentSendsMs, clock.now()].slice(-MAX_UPDATE_RATE);
      send();
    });
  }

  get awaitsAnswer(): boolean {
    return this.timer.active && this.tries > 0;
  }

  start(): void {
    const allowedAtMs = (this.recentSendsMs.at(-MAX_UPDATE_RATE) ?? -Infinity) + 1000;
    this.tries = 0;
    this.timer.startAt(Math.max(this.clock.now(), allowedAtMs));
  }

  stop(): void {
    this.timer.cancel();
  }
}
