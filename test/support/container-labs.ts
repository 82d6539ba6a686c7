import { readFileSync } from 'node:fs';
import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { expect } from 'vitest';
import { parse, stringify } from 'yaml';
import { example, failedExpectations } from './cli';
import { operator, PATIENCE } from './operator';

/** On a user's own engine, no other lab has it. */
const uniqueName = () => `test-${randomUUID().slice(0, 8)}`;

export const readExample = (name) => parse(readFileSync(example(name), 'utf8'), { merge: true });

/**
 * The thesis's join experiment in a twentieth of the time. Its queues hold over two seconds, so what TCP offers to an
 * uplink swings too widely to be judged in phases this short, and is judged over the whole run.
 */
export function shortJoin() {
  const lab = readExample('thesis/join-udp.yaml');
  const [joining, parting] = lab.schedule;
  return {
    ...lab,
    duration: '15s',
    schedule: [
      { ...joining, at: '4s' },
      { ...parting, at: '11s' },
    ],
    phases: { before: '0s..4s', together: '8s..10.5s', after: '13s..15s' },
    expect: [
      'mr2.b.up > 990kbit',
      'mr2.c.up > 990kbit',
      'before.mr1.a.up < 10kbit',
      'together.mr1.a.up > 770kbit',
      'together.p5003.goodput > 770kbit',
      'together.p5003.loss == 0',
      'after.mr1.a.up < 10kbit',
    ],
  };
}

export const hostsOnLan = (names) =>
  Object.fromEntries(names.map((name) => [name, { role: 'host', interfaces: { eth0: 'lan' } }]));

/** Two hosts that are ready at once. */
export const twoHosts = (more = {}) => ({
  duration: '10min',
  handover: { dad: 0 },
  links: { lan: { delay: '10ms' } },
  nodes: hostsOnLan(['a', 'b']),
  traffic: { probe: { type: 'ping', from: 'a', to: 'b', interval: '100ms' } },
  ...more,
});

export const smallLoadTest = () => ({
  duration: '3s',
  handover: { dad: 0 },
  links: { core: {}, home: {} },
  nodes: {
    ha: { role: 'home-agent', home: 'home', interfaces: { eth0: 'core', eth1: 'home' } },
    cars: { role: 'fleet', 'home-agent': 'ha', count: 500, ramp: '1000/s', interfaces: { wan0: 'core' } },
  },
  expect: ['cars.check.right == 500'],
});

/** Pins the nodes to those machines in turn. */
export function pinned(lab, ...machines) {
  const nodes = Object.entries(lab.nodes).map(([name, node], index) => [
    name,
    { ...node, machine: machines[index % machines.length] },
  ]);
  return { ...lab, nodes: Object.fromEntries(nodes) };
}

/** A user of that engine, with the topology as their nemolab.yaml. */
export function userOf(engine, lab, env = {}) {
  const name = uniqueName();
  const files = { 'nemolab.yaml': stringify({ ...lab, name }, { aliasDuplicateObjects: false }) };
  const user = operator(files, { env: { ...engine.env, ...env } });
  const begin = (runtime) => user.start('run', '--runtime', runtime, '--json', '--out', 'out');
  const events = () => readFileSync(join(user.cwd, 'out/events.ndjson'), 'utf8');
  return {
    ...user,
    name,
    async play(runtime) {
      const result = await begin(runtime).ended;
      expect(result.stdout, result.stderr).not.toBe('');
      return { ...result, summary: JSON.parse(result.stdout) };
    },
    /** Resolves at time 0. */
    async underWay(runtime) {
      const run = begin(runtime);
      await expect.poll(events, PATIENCE).toContain('"start"');
      return run;
    },
  };
}

export function expectFailed({ status, stderr }, message) {
  expect(stderr).toMatch(message);
  expect(status).toBe(3);
}

export function expectPassed({ summary, status, stderr }, runtime, expectations) {
  expect(summary, stderr).toMatchObject({ runtime, outcome: 'completed', unsettled: [] });
  expect(summary.expectations).toHaveLength(expectations);
  // Standard error says whether the machine fell behind.
  expect(failedExpectations(summary), `${runtime}\n${stderr}`).toEqual([]);
  expect(status).toBe(0);
}
