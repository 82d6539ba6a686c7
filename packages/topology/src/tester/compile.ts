import type { CaseConfig, NodeConfig } from '@nemolab/node';
import { formatAddress } from '@nemolab/wire';
import { addressOf } from '../compile/addressing';
import type { Context } from '../compile/context';
import { type Node, type Port, portLabel } from '../compile/model';
import { optimisesRoutes } from '../compile/route-optimisation';
import type { Report } from '../diagnostics';
import type { Place } from '../input/place';
import { quote } from '../wording';
import type { Trait } from './schema';
import { type Case, Suites } from './suite';

const MAX_CASES = 10_000;
/** Of all testers together, before `only`. */
const MAX_LAB_CASES = 100_000;

type TesterPart = Pick<NodeConfig, 'tester'>;

const LACKS: Readonly<Record<Trait, string>> = {
  host: 'it is for hosts',
  autoconfiguration: 'it is for hosts that heed Router Advertisements',
  router: 'it is for routers',
  advertising: 'it is for routers that advertise',
  'home-agent': "it is for a home agent whose home link is the tester's second",
};

function itemsOf(node: Node, key: string): Place[] {
  if (!node.place.has(key)) return [];
  const place = node.place.at(key);
  const items = place.tree.kind === 'list' ? place.tree.items.map((_, index) => place.at(index)) : [place];
  return items.filter(({ text }) => text !== '');
}

/** The target's interface on each of the tester's links. */
function facingPorts(node: Node, target: Node): Port[] | undefined {
  if (target.role === 'tester' || target.role === 'fleet')
    return void node.place.at('target').error(`'${target.name}' is a ${target.role}; name a node with a stack`);
  if (!node.understood || !target.understood) return undefined;
  const facing = node.ports.all.map((port, index) => {
    if (index === 2) port.place.key.error('a tester has one interface or two');
    if (port.place.has('accept-ra')) port.place.at('accept-ra').key.error('a tester heeds no advertisements');
    const found = target.ports.all.find(({ link }) => link === port.link);
    if (!found)
      port.place.error(`'${target.name}' is not on the link of ${portLabel(port)}, so it cannot be tested there`);
    return found;
  });
  return facing.every((port) => port !== undefined) ? facing : undefined;
}

function traitsOf([near, far]: readonly Port[]): Record<Trait, boolean> {
  const { kind, node, acceptRa, advertises } = near!;
  return {
    host: kind === 'host',
    autoconfiguration: kind === 'host' && (acceptRa === 'all' || node.role === 'external'),
    router: kind === 'router' || kind === 'ingress',
    advertising: advertises,
    'home-agent': far !== undefined && far.link === node.home?.link,
  };
}

function readAll(node: Node, target: Node | undefined, suites: Suites): Case[] {
  if (!node.place.mentions('cases')) {
    const names = ['nd', 'icmpv6', target?.home && 'home-agent', target && optimisesRoutes(target) && 'correspondent'];
    return names.flatMap((name) => (name ? suites.load(node.place, name) : []));
  }
  const cases = new Map<string, Case>();
  for (const place of itemsOf(node, 'cases')) {
    const more = suites.load(place);
    const twin = more.find(({ id }) => cases.has(id));
    if (twin)
      place.error(`there is a case ${quote(twin.id)} already; name each suite once, and give files different names`);
    for (const one of more) cases.set(one.id, one);
  }
  if (cases.size > MAX_CASES) node.place.at('cases').error(`a tester runs at most ${MAX_CASES} cases`);
  return [...cases.values()];
}

function chosen(node: Node, cases: readonly Case[], report: Report): readonly Case[] {
  const wanted = itemsOf(node, 'only');
  for (const place of report.failed ? [] : wanted)
    if (!cases.some(({ id }) => id.includes(place.text))) place.error(`no case's name holds ${quote(place.text)}`);
  return wanted.length === 0 ? cases : cases.filter(({ id }) => wanted.some(({ text }) => id.includes(text)));
}

function compileTester(node: Node, target: Node | undefined, cases: readonly Case[], report: Report): TesterPart {
  const facing = target && facingPorts(node, target);
  if (!facing || report.failed) return {};
  const traits = traitsOf(facing);
  const configOf = ({ needs, usesFar, ...rest }: Case): CaseConfig => {
    const lacking = needs.find((need) => !traits[need]);
    const skip = lacking ? LACKS[lacking] : usesFar && facing.length < 2 && 'it needs a second link';
    return skip ? { ...rest, skip, steps: [] } : rest;
  };
  const text = (port: Port): string => formatAddress(addressOf(port)!);
  const sides = node.ports.all.map((port, index) => ({ own: text(port), target: text(facing[index]!) }));
  return { tester: { target: target.name, sides, cases: cases.map(configOf) } };
}

/** Checks the testers and their cases, and returns the role's part of each one's configuration. */
export function compileTesters({ network, files }: Context, report: Report): Map<Node, TesterPart> {
  const suites = new Suites(files, report);
  const parts = new Map<Node, TesterPart>();
  let total = 0;
  for (const node of network.nodes.all) {
    if (node.spec.role !== 'tester') continue;
    const target = network.nodes.find(node.spec.target, node.place.at('target'));
    const cases = readAll(node, target, suites);
    if ((total += cases.length) > MAX_LAB_CASES) {
      node.place.key.error(`the testers have more than the limit of ${MAX_LAB_CASES} cases in all`);
      break;
    }
    parts.set(node, compileTester(node, target, chosen(node, cases, report), report));
  }
  return parts;
}
