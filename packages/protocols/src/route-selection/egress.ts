import type { EthernetInterface, RouteQuery, Stack, Verdict } from '@nemolab/stack';
import type { Address, EgressStatus } from '@nemolab/wire';
import type { MobileNode } from '../mipv6/mobile-node';
import type { Path } from '../mipv6/path';
import { EgressQueue } from './egress-queue';

/** The hardware under an egress. */
export interface EgressRadio {
  readonly ethernet: EthernetInterface;
  /** What it reports of its link. */
  readonly quality: { readonly bitsPerSecond: number; readonly delayMs: number; readonly loss: number };
}

export interface EgressOptions {
  readonly radio: EgressRadio;
  /** A router's number, with its address on this link, or `INTERNET`. */
  readonly nextHop: number;
  readonly gateway?: Address;
  /** What flows may reserve, in place of the rate that the radio reports. It slows no frame. */
  readonly bitsPerSecond?: number;
}

/** One way out of a router: a link to the next router, or an uplink's tunnel to the home agent. */
export class Egress {
  readonly queue: EgressQueue;
  /** The sums over its flows. */
  reservedKbps = 0;
  cost = 0;
  private readonly hop: Verdict | undefined;

  constructor(
    stack: Stack,
    readonly number: number,
    private readonly options: EgressOptions,
    private readonly mobile: MobileNode | undefined,
  ) {
    const { radio, gateway } = options;
    const send = radio.ethernet.link.divert((frame) => this.queue.add(frame));
    this.queue = new EgressQueue(stack, () => radio.quality.bitsPerSecond, send);
    stack.addQueue(() => this.queue.held);
    this.hop = gateway && { interface: radio.ethernet, gateway, noRedirect: true };
    radio.ethernet.link.carrierChanged.listen(() => this.queue.flush());
  }

  get name(): string {
    return this.options.radio.ethernet.name;
  }

  get up(): boolean {
    return this.hop ? this.options.radio.ethernet.link.carrier : this.path !== undefined;
  }

  get status(): EgressStatus {
    const { nextHop, radio } = this.options;
    return {
      number: this.number,
      nextHop,
      up: this.up,
      delayUs: Math.round(1000 * (radio.quality.delayMs + this.queue.waitMs)),
      unusedKbps: Math.max(0, Math.floor(this.bitsPerSecond / 1000) - this.reservedKbps),
      loss: Math.round(10_000 * (1 - (1 - radio.quality.loss) * (1 - this.queue.loss))),
      cost: this.cost,
    };
  }

  /** Undefined while it is down. */
  route(query: RouteQuery): Verdict | undefined {
    if (this.hop) return this.up ? this.hop : undefined;
    const { path } = this;
    return path && this.mobile!.tunnel.through(path.bid, query);
  }

  private get bitsPerSecond(): number {
    return this.options.bitsPerSecond ?? this.options.radio.quality.bitsPerSecond;
  }

  /** An uplink's, while it is bound and its probes are answered. */
  private get path(): Path | undefined {
    const { uplinks, bound } = this.mobile!;
    const { path, inDoubt } = uplinks.find((uplink) => uplink.interface === this.options.radio.ethernet)!;
    return path && !inDoubt && bound.includes(path) ? path : undefined;
  }
}
