import type { Timer } from '@nemolab/core';
import {
  type Address,
  ALL_NODES,
  type Mac,
  type OtherNdOption,
  type Preference,
  type PrefixInformation,
  type RouterAdvertisement,
  UNSPECIFIED,
} from '@nemolab/wire';
import { DEFAULT_HOP_LIMIT } from '../ip/outgoing';
import type { EthernetInterface } from './interface';

/** RFC 4861 section 10. RFC 6275 section 7.5 lowers it to the shortest interval, where that is less. */
const MIN_DELAY_BETWEEN_RAS_MS = 3000;

export interface Advertising {
  readonly minIntervalMs: number;
  readonly maxIntervalMs: number;
  /** The longest random wait before a solicitation is answered. */
  readonly answerDelayMs: number;
  readonly answerByUnicast: boolean;
  /** 0 says that this is not a default router. */
  readonly routerLifetimeSeconds: number;
  readonly preference: Preference;
  readonly homeAgent: boolean;
  readonly prefixes: readonly PrefixInformation[];
  readonly otherOptions?: readonly OtherNdOption[];
}

/** A router's side of router discovery: RFC 4861 section 6.2. */
export class Advertiser {
  private settings: Advertising | undefined;
  private readonly timer: Timer;
  private lastMulticastMs = -Infinity;

  constructor(private readonly owner: EthernetInterface) {
    const { ip, link } = owner;
    // Its times are random, so a millisecond means nothing.
    this.timer = ip.clock.laxTimer(() => this.multicast());
    link.carrierChanged.listen(() => this.restart());
    ip.addresses.changed.listen((local) => {
      if (local.interface === owner && local.address === link.linkLocal) this.restart();
    });
  }

  get current(): Advertising | undefined {
    return this.settings;
  }

  /** New settings are advertised at once. Undefined stops advertising. */
  configure(settings: Advertising | undefined): void {
    this.settings = settings;
    this.restart();
  }

  /** One advertisement out of turn, which differs from the usual ones. */
  advertiseOnce(changes: Partial<Advertising>): void {
    if (this.settings && this.timer.active) this.send(ALL_NODES, undefined, { ...this.settings, ...changes });
  }

  /** Section 6.2.6. A unicast answer goes to the frame's sender, who may not be in the neighbour cache. */
  answer(solicitor: Address, linkAddress: Mac): void {
    const { settings, timer, owner } = this;
    if (!settings || !timer.active) return;
    const { clock, random } = owner.ip;
    const delayMs = random.between(0, settings.answerDelayMs);
    if (settings.answerByUnicast && solicitor !== UNSPECIFIED) {
      clock.after(delayMs, () => timer.active && this.send(solicitor, linkAddress));
      return;
    }
    const earliestMs = this.lastMulticastMs + Math.min(MIN_DELAY_BETWEEN_RAS_MS, settings.minIntervalMs);
    timer.startAt(Math.min(timer.dueMs, Math.max(clock.now(), earliestMs) + delayMs));
  }

  private restart(): void {
    const { link } = this.owner;
    if (this.settings && link.carrier && this.owner.isAssigned(link.linkLocal)) this.timer.start(0);
    else this.timer.cancel();
  }

  private multicast(): void {
    if (!this.settings) return;
    const { clock, random } = this.owner.ip;
    this.lastMulticastMs = clock.now();
    this.timer.start(random.between(this.settings.minIntervalMs, this.settings.maxIntervalMs));
    this.send(ALL_NODES);
  }

  private send(destination: Address, linkAddress?: Mac, settings = this.settings): void {
    if (!settings) return;
    const { link } = this.owner;
    const advertisement: RouterAdvertisement = {
      kind: 'routerAdvertisement',
      hopLimit: DEFAULT_HOP_LIMIT,
      homeAgent: settings.homeAgent,
      // RFC 4191 section 2.2: without a lifetime the preference must be zero.
      preference: settings.routerLifetimeSeconds > 0 ? settings.preference : 0,
      lifetimeSeconds: settings.routerLifetimeSeconds,
      reachableMs: 0,
      retransmitMs: 0,
      options: {
        sourceLinkAddress: link.mac,
        mtu: link.mtu,
        prefixes: [...settings.prefixes],
        advertisementIntervalMs: Math.ceil(settings.maxIntervalMs),
        other: [...(settings.otherOptions ?? [])],
      },
    };
    link.sendNd(advertisement, link.linkLocal, destination, linkAddress);
  }
}
