import type { Environment, Rows } from '@nemolab/core';
import {
  associationRows,
  type Associations,
  type ClusterMember,
  type DelegationClient,
  type DelegationServer,
  type Fleet,
  type FleetLog,
  FlowFollower,
  FlowIndicator,
  type HomeAgent,
  Labeller,
  type MobileNode,
  type Ripng,
  RouteOptimisation,
  type Shim6,
  SelectionClient,
  type Side,
} from '@nemolab/protocols';
import { type EthernetInterface, Metric, Stack } from '@nemolab/stack';
import { address, type Packet, prefix, prefixOf } from '@nemolab/wire';
import { Adapter } from './adapter';
import { advertisingOf } from './advertising';
import type { Battery } from './battery';
import type { InterfaceConfig, NodeChange, NodeConfig } from './config';
import { type Discovery, startDiscovery } from './discovery/start-discovery';
import { startFleet } from './fleet/start-fleet';
import { Prober } from './inspection/prober';
import { startIpsec } from './ipsec/start-ipsec';
import { type Nesting, startNesting } from './nesting/start-nesting';
import { type LeaseFile, startDelegation } from './networks/start-delegation';
import { startRipng } from './networks/start-ripng';
import { type Chassis, flowRuleOf, indicate, startHomeAgent, startMobile, startMrrs } from './roles';
import { startShim6 } from './shim6/start-shim6';
import { type Selection, startSelection } from './selection/start-selection';
import type { FlowContext } from './traffic/flow-context';

/** One life of a node, from power-on to power-off: a stack with the protocols of its role. */
export class Node implements Chassis {
  readonly stack: Stack;
  readonly homeAgent: HomeAgent | undefined;
  readonly mobile: MobileNode | undefined;
  readonly optimisation: RouteOptimisation | undefined;
  readonly mrrs: ClusterMember | undefined;
  readonly fleet: Fleet | undefined;
  readonly shim6: Shim6 | undefined;
  private readonly ipsecSide: Side | undefined;
  private readonly discovery: Discovery | undefined;
  private readonly adapters = new Map<string, Adapter>();
  private readonly nesting: Nesting | undefined;
  private readonly ripng: Ripng | undefined;
  private readonly delegation: DelegationClient | DelegationServer | undefined;
  private readonly selection: Selection | undefined;
  /** On a host that can ask a selector for routes. */
  readonly classes: FlowContext['selection'];
  private indicator: FlowIndicator | undefined;
  private startedProber: Prober | undefined;

  /** `ports` has one way out per interface, by name. */
  constructor(
    readonly config: NodeConfig,
    environment: Environment,
    ports: ReadonlyMap<string, (frame: Packet) => void>,
    battery?: Battery,
    fleetLog?: FleetLog,
    readonly associations?: Associations,
    leases?: LeaseFile,
  ) {
    this.stack = new Stack(environment);
    this.stack.forwarding.enabled = !['host', 'mobile-node', 'fleet'].includes(config.role);
    for (const wanted of config.interfaces) this.addInterface(wanted, ports.get(wanted.name)!);
    for (const route of config.routes) {
      const gateway = route.gateway === undefined ? undefined : address(route.gateway);
      const target = { interface: this.interface(route.interface), gateway };
      this.stack.routing.main.add({ prefix: prefix(route.prefix), metric: Metric.static, target });
    }
    this.homeAgent = startHomeAgent(this);
    this.mobile = startMobile(this);
    this.discovery = startDiscovery(this, this);
    // Its filter comes before those of protocols that learn from what arrives.
    this.ipsecSide = associations && !fleetLog ? startIpsec(this, associations, this) : undefined;
    this.optimisation = config.routeOptimisation && new RouteOptimisation(this.stack, this.mobile);
    this.shim6 = startShim6(this);
    this.nesting = startNesting(this, this);
    this.mrrs = this.mobile && battery && startMrrs(this, this.mobile, battery);
    this.fleet = fleetLog && startFleet(this, fleetLog, associations);
    this.ripng = startRipng(this, this);
    this.delegation = startDelegation(this, this, leases);
    if (this.mobile && config.flowIndications) new FlowFollower(this.stack, this.mobile, config.flowIndications);
    const selection = (this.selection = startSelection(this, this));
    if (selection instanceof SelectionClient) this.classes = { client: selection, labeller: new Labeller(selection) };
    if (battery) this.drawFrom(battery);
  }

  /** Whether attached interfaces have their addresses and routers, and the first registrations are answered. */
  get settled(): boolean {
    if (this.fleet) return true;
    const configured = this.config.interfaces.every((wanted) => this.isConfigured(wanted));
    const parts = [this.mobile, this.mrrs, this.ripng, this.delegation, this.selection];
    return configured && parts.every((part) => !part || !('settled' in part) || part.settled);
  }

  get prober(): Prober {
    return (this.startedProber ??= new Prober(this.stack));
  }

  adapter(name: string): Adapter {
    return this.adapters.get(name)!;
  }

  interface(name: string): EthernetInterface {
    return this.adapter(name).ethernet;
  }

  device(name: string): Adapter {
    return this.adapter(name);
  }

  change(action: NodeChange): void {
    if (action.kind === 'set-flows') this.mobile?.setRules(action.flows.map(flowRuleOf));
    else if (action.kind === 'set-share') this.adapter(action.interface).setShare(action.share);
    else if (action.kind === 'indicate' && this.homeAgent)
      indicate((this.indicator ??= new FlowIndicator(this.stack, this.homeAgent)), action);
  }

  /** What its protocols hold now, as plain data. */
  tables(): Record<string, Rows> {
    return {
      ...this.homeAgent?.tables(),
      ...this.mobile?.tables(),
      ...this.discovery?.tables(),
      ...this.optimisation?.tables(),
      ...this.shim6?.tables(),
      ...this.nesting?.tables(),
      ...this.mrrs?.tables(),
      ...this.fleet?.tables(),
      ...this.ripng?.tables(),
      ...this.delegation?.tables(),
      ...this.indicator?.tables(),
      ...this.selection?.tables(),
      ...(this.associations && { ipsec: associationRows(this.associations, this.ipsecSide) }),
    };
  }

  private addInterface(wanted: InterfaceConfig, port: (frame: Packet) => void): void {
    const { stack, config } = this;
    const { name, advertising, addresses, egress } = wanted;
    const adapter = new Adapter(stack, wanted, config.attachment, port);
    const { ethernet } = adapter;
    this.adapters.set(name, adapter);
    ethernet.isRouter = stack.forwarding.enabled && !egress;
    for (const own of addresses.map(prefix)) {
      const network = prefixOf(own.address, own.length);
      ethernet.addAddress(own.address);
      // RFC 4291 section 2.6.1: the Subnet-Router anycast address.
      if (ethernet.isRouter && !stack.addresses.find(network.address, ethernet))
        ethernet.addAddress(network.address, { anycast: true });
      stack.routing.main.add({ prefix: network, metric: Metric.connected, target: { interface: ethernet } });
    }
    // A mobile router decides for itself what its network hears.
    if (advertising && !config.mobile) {
      const homeAgentAddress = config.homeAgent?.interface === name ? addresses[0] : undefined;
      stack.nd(ethernet).advertiser.configure(advertisingOf(advertising, homeAgentAddress));
    }
  }

  /** A radio draws from the moment that it starts to wake. */
  private drawFrom(battery: Battery): void {
    const adapters = [...this.adapters.values()];
    const update = (): void => {
      const watts = adapters.reduce((sum, { state, drawWatts }) => (state === 'off' ? sum : sum + drawWatts), 0);
      battery.setDraw((this.config.mobile?.power.baseWatts ?? 0) + watts);
    };
    for (const adapter of adapters) adapter.changed.listen(update);
    update();
  }

  private isConfigured({ name, acceptRa, hearsRouter, egress }: InterfaceConfig): boolean {
    const ethernet = this.interface(name);
    if (!ethernet.link.carrier) return true;
    const addresses = this.stack.addresses.on(ethernet);
    if (addresses.some(({ state }) => state === 'tentative' || state === 'optimistic')) return false;
    if (egress || !hearsRouter) return true;
    const hasAddress = addresses.length > 1 || acceptRa === 'route' || acceptRa === 'ignore';
    const hasRouter =
      this.stack.nd(ethernet).routers.hasDefaultRouter || acceptRa === 'address' || acceptRa === 'ignore';
    return hasAddress && hasRouter;
  }
}
