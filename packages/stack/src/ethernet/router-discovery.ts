import { Signal, type Timer } from '@nemolab/core';
import {
  type Address,
  ALL_ROUTERS,
  EVERYWHERE,
  INFINITE_LIFETIME,
  IPV6_MIN_MTU,
  isLinkLocal,
  isMulticast,
  type Preference,
  type Prefix,
  type PrefixInformation,
  prefixOf,
  type RouterAdvertisement,
  withInterfaceId,
} from '@nemolab/wire';
import type { LocalAddress } from '../addresses';
import { Metric, type Route } from '../routing/route-table';
import type { EthernetInterface } from './interface';

// RFC 4861 section 10.
const MAX_RTR_SOLICITATIONS = 3;
const RTR_SOLICITATION_INTERVAL_MS = 4000;
const TWO_HOURS_MS = 7_200_000;

// Past these, what further advertisements offer is counted and passed over.
const MAX_LEARNED_ROUTES = 64;
const MAX_FORMED_ADDRESSES = 16;

/** What to take from a Router Advertisement. On-link prefixes come with either half. */
export type RaMode = 'all' | 'route' | 'address' | 'ignore';

function lifetimeMs(seconds: number): number {
  return seconds === INFINITE_LIFETIME ? Infinity : seconds * 1000;
}

/** RFC 4862 section 5.5.3 a to d. */
export function allowsAutoconfiguration(prefix: PrefixInformation): boolean {
  const { autonomous, length, address, preferredSeconds, validSeconds } = prefix;
  const global = !isLinkLocal(address) && !isMulticast(address);
  return autonomous && global && length === 64 && preferredSeconds <= validSeconds;
}

/** A host's side of router discovery (RFC 4861 section 6.3, RFC 4191) and autoconfiguration (RFC 4862). */
export class RouterDiscovery {
  /** An advertisement has been taken in. Protocols read their own options here. */
  readonly advertised = new Signal<[advertisement: RouterAdvertisement, router: Address]>();
  private readonly learned = new Map<
    string,
    { readonly route: Route; readonly via?: Address; readonly expiry: Timer }
  >();
  private formed: LocalAddress[] = [];
  private readonly solicitTimer: Timer;
  private solicitationsSent = 0;
  private mostSolicitations = 0;

  /** `mode` may decide advertisement by advertisement, as movement detection does. */
  constructor(
    private readonly owner: EthernetInterface,
    public mode: RaMode | ((advertisement: RouterAdvertisement, router: Address) => RaMode),
  ) {
    const { link, neighbours, ip } = owner;
    this.solicitTimer = ip.clock.timer(() => this.sendSolicitation());
    link.carrierChanged.listen((up) => (up ? this.solicit() : this.forget()));
    neighbours.stoppedRouting.listen((router) => this.forgetRoutes((via) => via === router));
  }

  get hasDefaultRouter(): boolean {
    return [...this.learned.values()].some(({ route, via }) => via !== undefined && route.prefix.length === 0);
  }

  solicit(): void {
    const { settings, environment } = this.owner.link;
    if (this.mode === 'ignore' || !settings.solicit) return;
    this.solicitationsSent = 0;
    this.mostSolicitations = MAX_RTR_SOLICITATIONS;
    this.solicitTimer.start(environment.random.between(0, settings.solicitDelayMs));
  }

  /** Drops what routers taught. Formed addresses stay, deprecated, for connections to use if the link comes back. */
  forget(): void {
    const { owner } = this;
    this.solicitTimer.cancel();
    for (const { via } of this.learned.values()) if (via !== undefined) owner.neighbours.forget(via);
    this.forgetRoutes(() => true);
    for (const local of this.formed) local.preferredUntilMs = owner.ip.clock.now();
    owner.hopLimit = owner.advertisedMtu = undefined;
    owner.neighbours.resetTimers();
  }

  receive(advertisement: RouterAdvertisement, router: Address): void {
    const mode = typeof this.mode === 'function' ? this.mode(advertisement, router) : this.mode;
    if (mode === 'ignore') return;
    const { lifetimeSeconds, preference, options } = advertisement;
    if (lifetimeSeconds > 0) this.desist();
    this.takeParameters(advertisement);
    this.owner.neighbours.learn(router, options.sourceLinkAddress, true);
    if (mode !== 'address') {
      this.learnRoute(EVERYWHERE, lifetimeSeconds, router, preference);
      for (const route of options.routes ?? [])
        this.learnRoute(prefixOf(route.address, route.length), route.lifetimeSeconds, router, route.preference);
    }
    for (const prefix of options.prefixes ?? []) {
      if (prefix.onLink && !isLinkLocal(prefix.address))
        this.learnRoute(prefixOf(prefix.address, prefix.length), prefix.validSeconds);
      if (mode !== 'route' && allowsAutoconfiguration(prefix)) this.autoconfigure(prefix);
    }
    this.advertised.emit(advertisement, router);
  }

  /** RFC 4862 section 5.5.3 e: one forged advertisement must not be able to end an address. */
  renew(local: LocalAddress, prefix: PrefixInformation): void {
    const { clock, addresses } = this.owner.ip;
    const offeredMs = lifetimeMs(prefix.validSeconds);
    const remainingMs = local.expiry ? (local.expiry.active ? local.expiry.dueMs - clock.now() : Infinity) : 0;
    const validMs = Math.max(offeredMs, Math.min(remainingMs, TWO_HOURS_MS));
    addresses.setLifetimes(local, validMs, lifetimeMs(prefix.preferredSeconds));
  }

  /** RFC 4861 section 6.3.7: the first goes out all the same, since its answer may say more. */
  private desist(): void {
    this.mostSolicitations = 1;
    if (this.solicitationsSent > 0) this.solicitTimer.cancel();
  }

  private sendSolicitation(): void {
    const { link } = this.owner;
    if (++this.solicitationsSent < this.mostSolicitations) this.solicitTimer.start(RTR_SOLICITATION_INTERVAL_MS);
    // RFC 4429 section 3.2: an address that is not proven yet must not enter anyone's neighbour cache.
    const options = this.owner.isAssigned(link.linkLocal) ? { sourceLinkAddress: link.mac } : {};
    link.sendNd({ kind: 'routerSolicitation', options }, link.linkLocal, ALL_ROUTERS);
  }

  private takeParameters({ hopLimit, reachableMs, retransmitMs, options }: RouterAdvertisement): void {
    const { owner } = this;
    if (hopLimit > 0) owner.hopLimit = hopLimit;
    if (reachableMs > 0) owner.neighbours.setBaseReachableTime(reachableMs);
    if (retransmitMs > 0) owner.neighbours.retransmitMs = retransmitMs;
    const { mtu = 0 } = options;
    if (mtu >= IPV6_MIN_MTU && mtu <= owner.link.mtu) owner.advertisedMtu = mtu;
  }

  private learnRoute(prefix: Prefix, seconds: number, via?: Address, preference?: Preference): void {
    const { clock, routing, recorder } = this.owner.ip;
    const key = `${prefix.address}${prefix.length}/${via ?? ''}`;
    if (seconds === 0) return this.forgetRoute(key);
    let known = this.learned.get(key);
    if (!known) {
      if (this.learned.size >= MAX_LEARNED_ROUTES) return recorder.count('nd.routesRefused');
      const metric = via === undefined ? Metric.connected + 1 : Metric.learned;
      const route = routing.main.add({ prefix, metric, target: { interface: this.owner, gateway: via } });
      known = { route, via, expiry: clock.timer(() => this.forgetRoute(key)) };
      this.learned.set(key, known);
    }
    known.route.preference = preference;
    known.expiry.start(lifetimeMs(seconds));
  }

  private forgetRoutes(matches: (via: Address | undefined) => boolean): void {
    for (const [key, { via }] of this.learned) if (matches(via)) this.forgetRoute(key);
  }

  private forgetRoute(key: string): void {
    const known = this.learned.get(key);
    if (!known) return;
    known.expiry.cancel();
    this.owner.ip.routing.main.remove(known.route);
    this.learned.delete(key);
  }

  private autoconfigure(prefix: PrefixInformation): void {
    const { owner } = this;
    const { addresses, recorder } = owner.ip;
    const address = withInterfaceId(prefix.address, owner.link.linkLocal);
    this.formed = this.formed.filter((local) => addresses.has(local));
    let local = this.formed.find((known) => known.address === address);
    if (!local) {
      if (prefix.validSeconds === 0 || addresses.find(address, owner)) return;
      if (!this.makeRoom()) return recorder.count('nd.addressesRefused');
      local = owner.addAddress(address);
      this.formed.push(local);
    }
    this.renew(local, prefix);
  }

  /** A host that has visited many links gives up its oldest deprecated address. */
  private makeRoom(): boolean {
    if (this.formed.length < MAX_FORMED_ADDRESSES) return true;
    const { addresses } = this.owner.ip;
    const spare = this.formed.find((local) => addresses.isDeprecated(local));
    if (spare) addresses.remove(spare);
    return spare !== undefined;
  }
}
