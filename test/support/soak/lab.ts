import { Random } from '@nemolab/core';
import { stringify } from 'yaml';
import { pick } from '../../fuzz/mutate';
import { FIRST_PORT } from './ports';

const NUMBERS = Array.from({ length: 20 }, (_, index) => index + 1);
const CELLS = ['cell1', 'cell2', 'cell3'];
const AGENTS = ['ha1', 'ha2'];
const CELL = { delay: '30ms', jitter: '5ms', rate: '2mbit', loss: '0%', queue: 50 };
/** The flows send at nearly the same time, since lenders advertise quickly for seconds after each packet. */
const BURST_MS = 1000;
const MAX_FAULT_MS = 40_000;

function router(n) {
  const wifi = n % 3 === 0 && { wifi: { link: 'hotspot', priority: 5, 'power-cost': '1W' } };
  return {
    role: 'mobile-router',
    'home-agent': AGENTS[n % 2],
    mrrs: { sharing: n % 2 ? 'surplus' : 'cluster', 'hold-down': '1min' },
    power: { source: n % 7 === 0 ? 'mains' : 'battery', capacity: '200Wh' },
    interfaces: { wan: { link: CELLS[n % 3], 'power-cost': '2W' }, ...wifi, lan: { link: `cabin${n}`, ingress: true } },
  };
}

/** Each gives an action, and maybe another that undoes it. */
function faultsOf(random) {
  const any = (items) => pick(random, items);
  const some = (kind) => `${kind}${any(NUMBERS)}`;
  const during = (action, undoing, subject) => [{ [action]: subject }, { [undoing]: subject }];
  const spoil = (change, set = any(CELLS)) => [
    { set, ...change },
    { set, ...CELL },
  ];
  const join = (n = any(NUMBERS.slice(1))) => [{ join: [`cabin${n - 1}`, `cabin${n}`] }];
  const withhold = (set) => ['none', 'surplus'].map((share) => ({ set, share }));
  return [
    join,
    join,
    () => [{ split: [some('cabin')] }],
    () => [{ move: `${some('mr')}.wan`, to: any(CELLS) }],
    () => during('cut', 'restore', `${some('mr')}.wan`),
    () => during('cut', 'restore', any([...CELLS, 'hotspot', some('cabin'), some('cabin')])),
    () => during('stop', 'start', some(any(['mr', 'host']))),
    () => [{ restart: any([...AGENTS, 'access', 'server', some('mr'), some('mr'), some('mr')]) }],
    () => during('plug', 'unplug', some('mr')),
    () => withhold(`${some('mr')}.wan`),
    () => spoil(any([{ loss: '20%' }, { loss: '100%' }, { delay: '600ms' }, { rate: '20kbit', queue: 5 }])),
  ];
}

/** Twenty MRRS routers, each with a host that sends and gets UDP, and a random fault every `faultMs` on average. */
export function faultyCluster({ durationMs, faultMs, probeMs, seed = 1 }) {
  const random = new Random(seed);
  const faults = faultsOf(random);
  const schedule = [];
  for (let atMs = faultMs; atMs < durationMs - MAX_FAULT_MS; atMs += random.below(2 * faultMs))
    for (const [index, action] of pick(random, faults)().entries())
      schedule.push({ at: `${atMs + index * random.below(MAX_FAULT_MS)}ms`, ...action });

  const links = { core: { delay: '1ms' }, hotspot: { delay: '5ms', rate: '10mbit' } };
  for (const cell of CELLS) links[cell] = CELL;
  const accessLinks = Object.fromEntries(Object.keys(links).map((link) => [link, link]));
  const nodes = {
    server: { role: 'host', interfaces: { eth0: 'core' } },
    access: { role: 'router', interfaces: accessLinks },
  };
  for (const agent of AGENTS) {
    const home = `${agent}-home`;
    links[home] = {};
    nodes[agent] = { role: 'home-agent', home, interfaces: { eth0: 'core', eth1: home } };
  }
  const traffic = {};
  for (const n of NUMBERS) {
    links[`cabin${n}`] = {};
    nodes[`mr${n}`] = router(n);
    nodes[`host${n}`] = { role: 'host', interfaces: { eth0: `cabin${n}` } };
    const flow = { type: 'udp', size: 200, rate: `${1_600_000 / probeMs}bit` };
    const start = () => `${random.below(BURST_MS)}ms`;
    traffic[`up${n}`] = { ...flow, from: `host${n}`, to: 'server', port: FIRST_PORT + n, start: start() };
    traffic[`down${n}`] = { ...flow, from: 'server', to: `host${n}`, port: FIRST_PORT, start: start() };
  }
  return stringify({ duration: `${durationMs}ms`, seed, 'metrics-interval': '5s', links, nodes, traffic, schedule });
}
