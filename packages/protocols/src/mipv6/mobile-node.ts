import { Signal } from '@nemolab/core';
import type { Stack } from '@nemolab/stack';
import { type Address, BindingStatus, formatAddress, formatSelector, type Prefix, prefixContains } from '@nemolab/wire';
import { bindingsOf, type FlowRule, steerByName, type SteeredRule } from '../flows/rules';
import { ChoiceLog } from './choice-log';
import { HandoverLog } from './handover-log';
import { HomeAddress } from './home-address';
import { MobileTunnel } from './mobile-tunnel';
import { OwnUplink } from './own-uplink';
import { NO_WISH, type Path, type Wish } from './path';
import { Prober } from './probe';
import { HomeRegistration } from './registration';
import { HOST_REGISTRATION, type RegistrationKind } from './registration-kind';
import type { HomeNetwork, UplinkOptions } from './uplink';

export interface Multihoming {
  readonly rules: readonly FlowRule[];
  readonly homeAndAway: boolean;
  /** 0 sends no probes. */
  readonly probeIntervalMs: number;
  /** Whether it keeps asking a home agent that has refused it. */
  readonly persistent: boolean;
}

export interface MobileOptions {
  readonly homeAddress: Address;
  readonly homePrefix: Prefix;
  /** With none, it waits for discovery to find some. */
  readonly homeAgents: readonly Address[];
  /** For one that is not multihomed. */
  readonly probeIntervalMs?: number;
  readonly lifetimeMs: number;
  readonly uplinks: readonly UplinkOptions[];
  readonly multihoming?: Multihoming;
}

/** What a mobile router adds to a mobile node. */
export interface CarriedNetwork {
  readonly registration: RegistrationKind;
  contains(address: Address): boolean;
}

/** Which paths to use for what, and why. */
export interface Intent extends Wish {
  /** Why the paths are in that order. */
  readonly why: string;
  readonly rules: readonly SteeredRule[];
  readonly premature: readonly number[];
}

/** Keeps a home address reachable through its uplinks: RFC 6275 section 11 and RFC 5648 section 5. */
export class MobileNode {
  readonly changed = new Signal();
  readonly uplinks: readonly OwnUplink[];
  readonly registration: HomeRegistration;
  readonly tunnel: MobileTunnel;
  readonly prober: Prober | undefined;
  /** The path for traffic that no rule steers, and all that can carry traffic. */
  active: Path | undefined;
  bound: readonly Path[] = [];
  rules: readonly FlowRule[];
  /** Asked by `replan`. A protocol with paths of its own to offer replaces it. */
  planner: () => Intent = () => this.planOwn();
  private intent: Intent = { ...NO_WISH, why: '', rules: [], premature: [] };
  private readonly homeAddress: HomeAddress;
  private readonly handovers: HandoverLog;
  private readonly choices: ChoiceLog;
  private allowedHomeBid = false;

  constructor(
    stack: Stack,
    readonly options: MobileOptions,
    private readonly network?: CarriedNetwork,
  ) {
    const { homeAddress: address, homePrefix, multihoming } = options;
    const home: HomeNetwork = {
      address,
      prefix: prefixContains(homePrefix, address) ? homePrefix : undefined,
      owns: (other) => this.owns(other),
    };
    const homeAgent = (): Address => this.registration.homeAgent;
    this.rules = multihoming?.rules ?? [];
    this.handovers = new HandoverLog(stack);
    this.choices = new ChoiceLog(stack.recorder);
    this.registration = new HomeRegistration(stack, {
      ...options,
      kind: network?.registration ?? HOST_REGISTRATION,
      usesBids: multihoming !== undefined,
      persistent: (multihoming?.persistent ?? false) || options.homeAgents.length === 0,
    });
    // After a restart DAD would not show a home binding, since the home agent may have left ND to the mobile.
    if (multihoming?.homeAndAway) this.registration.suspectBinding();
    this.homeAddress = new HomeAddress(stack, address, this.registration, () => this.updateRouting());
    this.tunnel = new MobileTunnel(stack, home, homeAgent);
    const { probeIntervalMs } = multihoming ?? options;
    const prober = probeIntervalMs ? new Prober(stack, probeIntervalMs, homeAgent) : undefined;
    this.prober = prober;
    if (prober) this.tunnel.received.listen((_packet, _offset, { careOf }) => prober.noteTraffic(careOf));
    this.uplinks = options.uplinks.map((uplink) => new OwnUplink(stack, uplink, home, prober));
    for (const uplink of this.uplinks) uplink.changed.listen(() => this.replan());
    this.registration.changed.listen(() => {
      if (this.allowsHomeBid === this.allowedHomeBid) this.updateRouting();
      else this.replan();
    });
  }

  /** Whether the first registration is over, one way or the other, or there is no link to try it on. */
  get settled(): boolean {
    const attached = this.uplinks.filter((uplink) => uplink.interface.link.carrier);
    if (attached.length === 0 || this.registration.refusedWith !== undefined) return true;
    const registered = this.homeAddress.atHome !== undefined || this.registration.bindings.isCurrent;
    const hasPath = (uplink: OwnUplink): boolean => uplink.interface === this.active?.interface || !!uplink.path;
    return registered && attached.every(hasPath);
  }

  private get allowsHomeBid(): boolean {
    return (this.options.multihoming?.homeAndAway ?? false) && this.registration.bindings.allowsHomeBid;
  }

  /** Whether an address belongs to the mobile wherever it is. */
  owns(address: Address): boolean {
    return address === this.options.homeAddress || (this.network?.contains(address) ?? false);
  }

  setRules(rules: readonly FlowRule[]): void {
    this.rules = rules;
    this.replan();
  }

  /** Those with a path, the best first. Among equals the order stays as it is. */
  rankUplinks(): OwnUplink[] {
    const placeOf = ({ path }: OwnUplink): number => this.intent.paths.findIndex((known) => known === path) >>> 0;
    const ready = this.uplinks.filter(({ path }) => path);
    const trusted = ready.filter(({ inDoubt }) => !inDoubt);
    return (trusted.length > 0 ? trusted : ready).sort((a, b) => b.priority - a.priority || placeOf(a) - placeOf(b));
  }

  replan(): void {
    const intent = (this.intent = this.planner());
    this.allowedHomeBid = this.allowsHomeBid;
    this.handovers.noteLoss(intent.paths);
    const home = intent.paths.find(({ atHome }) => atHome);
    const both = this.allowsHomeBid && intent.paths.some(({ atHome }) => !atHome);
    const homeAlone = !both && home === intent.paths[0] ? home : undefined;
    this.homeAddress.settleOn(homeAlone);
    if (!homeAlone) {
      const paths = intent.paths.filter((path) => !path.atHome || (both && path === home));
      this.registration.register({ paths, parked: intent.parked.filter(({ atHome }) => !atHome), flows: intent.flows });
    }
    this.updateRouting();
  }

  tables(): { bindings: object[]; flows?: object[] } {
    const bindings = this.bound.flatMap((path) => {
      const { bid, priority } = this.registration.bindings.bindingOf(path) ?? {};
      const lender = path.lender && formatAddress(path.lender);
      const careOf = formatAddress(path.careOf);
      return bid === undefined ? [] : { bid, priority, careOf, interface: path.interface.name, lender };
    });
    const flows = this.intent.flows.map(({ fid, priority, selector, bids }) => {
      const active = bindings.some(({ bid }) => bids.includes(bid));
      return { fid, priority, selector: formatSelector(selector), bids, active };
    });
    return { bindings, ...(this.options.multihoming && { flows }) };
  }

  /** A packet from this care-of address came back from the mobile's own network, so that uplink leads nowhere. */
  protected noteLoop(careOf: Address): void {
    const uplink = this.uplinks.find(({ path }) => path?.careOf === careOf);
    if (!uplink || uplink.leadsBack) return;
    uplink.noteLoop();
    this.replan();
  }

  private planOwn(): Intent {
    const paths = this.rankUplinks().map(({ path }) => path!);
    const rules = this.rules.map((rule) => {
      const named = rule.choice.kind === 'needs' ? [] : rule.choice.uplinks;
      const bids = named.filter(({ owner }) => owner === this.options.homeAddress).map(({ bid }) => bid);
      return steerByName(rule, bids, (bid) => paths.some((path) => path.bid === bid));
    });
    const why = 'it has the highest priority of the bound uplinks';
    return { paths, parked: [], flows: bindingsOf(rules), why, rules, premature: [] };
  }

  private updateRouting(): void {
    const { intent, homeAddress } = this;
    const { bindings } = this.registration;
    const known = [...intent.paths, ...intent.parked];
    const { atHome } = homeAddress;
    const returning = !atHome && bindings.wish === NO_WISH;
    this.bound = atHome ? [atHome] : known.filter((path) => !returning && bindings.isBound(path));
    const active = (this.active = this.bound.find((path) => intent.paths.includes(path)));
    const home = this.bound.find((path) => path.atHome);
    const answering = home && bindings.bindingOf(home)?.status !== BindingStatus.homeWithoutNd ? home : undefined;
    homeAddress.answerOn(answering);
    this.tunnel.use({ ...intent, usual: active, bound: this.bound, known });

    if (!this.prober) for (const uplink of this.uplinks) if (active && uplink.path === active) uplink.leadsBack = false;
    // Until the home agent has dropped a lost path, packets for the mobile still go there.
    if (active && (atHome || !bindings.hasStale)) this.handovers.reached(active);
    if (this.options.multihoming) this.choices.update(active, intent.why, intent.rules, this.bound);
    this.changed.emit();
    homeAddress.announceOn(answering);
  }
}
