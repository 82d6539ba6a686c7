import type { Timer } from '@nemolab/core';
import type { Incoming } from '@nemolab/stack';
import {
  type Address,
  type BindingAck,
  BindingStatus,
  type BindingUpdate,
  encodeLocalBinding,
  formatAddress,
  isRefusal,
} from '@nemolab/wire';
import type { Path } from '../../mipv6/path';
import { INITIAL_BINDACK_TIMEOUT_MS } from '../../mipv6/update-timing';
import { isNewer } from '../../mipv6/sequence';
import type { Domain } from '../domain';
import { ENTRY_LIFETIME_MS } from '../domain-table';

/** Short enough for a retry to come before the entry has expired. */
const MAX_TIMEOUT_MS = 8000;

/** A local care-of address under one top router. */
interface Stay {
  readonly path: Path;
  readonly topCareOf: Address;
  bound: boolean;
}

/** A lower router's binding at the top router, from its prefixes to its local care-of address. */
export class LocalRegistration {
  private stay: Stay | undefined;
  private sequence = 0;
  private sentAtMs = 0;
  private readonly retry: Timer;
  private timeoutMs = 0;
  private readonly expiry: Timer;

  constructor(private readonly domain: Domain) {
    const { stack, router } = domain;
    this.retry = stack.clock.timer(() => this.send(Math.min(2 * this.timeoutMs, MAX_TIMEOUT_MS)));
    this.expiry = stack.clock.timer(() => this.setBound(false));
    router.registration.signalling.intercept('bindingAck', (ack, incoming) => this.receive(ack, incoming));
  }

  get isCurrent(): boolean {
    return this.fits && this.stay!.bound;
  }

  private get fits(): boolean {
    const { uplink, topCareOf, parent } = this.domain;
    return (
      parent !== undefined &&
      this.stay !== undefined &&
      this.stay.path === uplink.path &&
      this.stay.topCareOf === topCareOf
    );
  }

  /** Registers if either address is new. A way out that has just come back need not wait for the next retry. */
  follow(parentHasNews: boolean): void {
    const { parent, uplink, topCareOf } = this.domain;
    if (this.fits) {
      if (parentHasNews && parent!.cutOffAtMs === undefined && this.retry.active) this.send(INITIAL_BINDACK_TIMEOUT_MS);
      return;
    }
    this.stay = parent && uplink.path && { path: uplink.path, topCareOf, bound: false };
    this.retry.cancel();
    this.expiry.cancel();
    this.send(INITIAL_BINDACK_TIMEOUT_MS);
  }

  refresh(): void {
    if (!this.retry.active) this.send(INITIAL_BINDACK_TIMEOUT_MS);
  }

  private send(timeoutMs: number): void {
    if (!this.stay) return;
    const { stack, router, ownBindings } = this.domain;
    this.retry.start((this.timeoutMs = timeoutMs));
    this.sentAtMs = stack.clock.now();
    const update: BindingUpdate = {
      kind: 'bindingUpdate',
      sequence: (this.sequence = (this.sequence + 1) & 0xffff),
      acknowledge: true,
      home: false,
      linkLocal: false,
      router: false,
      lifetimeMs: ENTRY_LIFETIME_MS,
      options: { other: ownBindings.map(encodeLocalBinding) },
    };
    stack.recorder.count('nesting.sent');
    router.registration.signalling.send(update, { source: this.stay.path.careOf, destination: this.stay.topCareOf });
  }

  private receive({ status, sequence, lifetimeMs }: BindingAck, incoming: Incoming): boolean {
    const { stay, domain } = this;
    if (incoming.source !== stay?.topCareOf || incoming.destination !== stay.path.careOf) return false;
    const { recorder } = domain.stack;
    const outOfWindow = status === BindingStatus.sequenceOutOfWindow;
    const matches = outOfWindow ? !isNewer(this.sequence, sequence) : sequence === this.sequence;
    if (!matches || !this.retry.active || incoming.interface !== domain.uplink.interface) recorder.drop('ba.invalid');
    else if (outOfWindow) {
      this.sequence = sequence;
      this.send(this.timeoutMs);
    } else if (isRefusal(status)) {
      recorder.event('local-refused', { topCareOf: formatAddress(stay.topCareOf), status });
    } else {
      this.retry.cancel();
      this.expiry.startAt(this.sentAtMs + Math.min(lifetimeMs, ENTRY_LIFETIME_MS));
      this.setBound(true);
    }
    return true;
  }

  private setBound(bound: boolean): void {
    if (!this.stay || this.stay.bound === bound) return;
    this.stay.bound = bound;
    this.domain.router.replan();
  }
}
