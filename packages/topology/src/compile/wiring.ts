import type { LinkConfig, LinkSettings, PortConfig, PortName, Wiring } from '@nemolab/link';
import { formatMac } from '@nemolab/wire';
import type { Place } from '../input/place';
import type { LinkSpec, TopologySpec } from '../schema/specs';
import { listOf } from '../wording';
import type { Context } from './context';
import { compileImpairments } from './impairments';
import type { Link, Network, Port } from './model';

const DEFAULT_MTU = 1500;

function routersOn({ gateways }: Link): string[] {
  return [...new Set(gateways.map(({ node }) => node.name))];
}

/** `up` and `down`, in the link's own settings or in a change at `place`, need to know whose frames go down. */
export function checkDirections(link: Link, place: Place, network: Network): void {
  const key = place.keys.find((candidate) => candidate === 'up' || candidate === 'down');
  if (!key || !network.understood || link.place.mentions('router')) return;
  const routers = routersOn(link);
  if (routers.length === 1) return;
  const has = routers.length === 0 ? 'no router' : `the routers ${listOf(routers, 'and')}`;
  const naming = "give the link 'router: NODE' to say whose frames go down";
  const fix = routers.length === 0 ? `give a router an interface on it, or ${naming}` : naming;
  place.at(key).key.error(`'${key}' is ambiguous, as link '${link.name}' has ${has}; ${fix}`);
}

function routerOf(link: Link, network: Network): string | undefined {
  const place = link.place.at('router');
  const named = network.nodes.find(link.spec.router, place);
  if (!named) {
    const routers = routersOn(link);
    return routers.length === 1 ? routers[0] : undefined;
  }
  if (named.understood && !named.ports.all.some((port) => port.link === link)) {
    place.error(`'${named.name}' has no interface on link '${link.name}'`);
  }
  return named.name;
}

export function portName({ node, name }: Port): PortName {
  return { node: node.name, interface: name };
}

/** The links of a list at `place`, to be joined or split. */
export function linkNames(names: readonly (string | undefined)[] = [], place: Place, network: Network): string[] {
  const links = new Set<string>();
  for (const [index, name] of names.entries()) {
    const link = network.links.find(name, place.at(index));
    if (link && links.has(link.name)) place.at(index).error(`'${link.name}' is in the list twice`);
    if (link) links.add(link.name);
  }
  return [...links];
}

export function radioSettings({ signal, range }: LinkSpec): Pick<LinkSettings, 'signalDbm' | 'rangeMetres'> {
  return { ...(signal !== undefined && { signalDbm: signal }), ...(range !== undefined && { rangeMetres: range }) };
}

export function compileWiring(topology: TopologySpec, { root, network, files }: Context): Wiring {
  const links = network.links.all.map((link, index): LinkConfig => {
    const { name, spec, place } = link;
    const router = routerOf(link, network);
    checkDirections(link, place, network);
    return {
      name,
      vni: index + 1,
      ...(router !== undefined && { router }),
      attachDelayMs: spec.handover?.['attach-delay'] ?? topology.handover?.['attach-delay'] ?? 0,
      ...(spec.series !== undefined && { replays: true }),
      mtu: spec.mtu ?? DEFAULT_MTU,
      ...radioSettings(spec),
      both: compileImpairments(spec, place, files),
      down: compileImpairments(spec.down, place.at('down'), files),
      up: compileImpairments(spec.up, place.at('up'), files),
    };
  });
  const ports = network.ports.map((port): PortConfig => ({
    ...portName(port),
    mac: formatMac(port.mac),
    ...(port.link && { link: port.link.name }),
    ...((port.node.role === 'external' || port.node.role === 'tester') && { promiscuous: true }),
    in: compileImpairments(port.spec.in, port.place.at('in'), files),
    out: compileImpairments(port.spec.out, port.place.at('out'), files),
  }));
  const joined = topology.joined?.map((names, index) => linkNames(names, root.at('joined', index), network));
  return { links, ports, ...(joined && { joined }) };
}
