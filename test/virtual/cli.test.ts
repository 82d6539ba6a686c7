import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { version } from '../../package.json';
import { nemolab, scratch } from '../support/cli';
import { slowTest } from '../support/effort';
import { pair } from '../support/virtual-lab';

const lab = (expectation) =>
  pair(
    '{ delay: 5ms }',
    `duration: 3s\ntraffic:\n  probe: { type: ping, from: a, to: b, start: 1s }\nexpect: [${expectation}]`,
  );
const VIRTUAL = ['--runtime', 'virtual'];

test('--version and --help', async () => {
  expect(await nemolab(['--version'])).toMatchObject({ status: 0, stdout: `${version}\n` });
  expect(await nemolab(['--help'])).toMatchObject({ status: 0, stdout: expect.stringMatching(/run.*validate.*init/s) });
});

test('an example that is named as in a clone is pointed to', async () => {
  const cwd = scratch();
  const { status, stderr } = await nemolab(['run', 'topologies/train.yaml'], cwd);
  expect(status).toBe(2);
  expect(existsSync(join(cwd, /The example of that name is (.*)/.exec(stderr)[1]))).toBe(true);
});

test.each([
  [['bus.yml'], 'Did you mean bus.yaml?'],
  [['bus'], 'Did you mean bus.yaml?'],
  [[], "write an example with 'nemolab init'"],
])('a topology that is not there gets advice: %j', async (file, advice) => {
  const { status, stderr } = await nemolab(['validate', ...file], scratch({ 'bus.yaml': '' }));
  expect({ status, stderr }).toEqual({ status: 2, stderr: expect.stringContaining(advice) });
});

test('of very many mistakes the first hundred are shown, and the rest counted', async () => {
  const keys = Array.from({ length: 250 }, (_, index) => `key${index}: 1\n`).join('');
  const { stderr } = await nemolab(['validate'], scratch({ 'nemolab.yaml': `${pair('{}', 'duration: 1s')}\n${keys}` }));
  expect(stderr.match(/unknown key/g)).toHaveLength(100);
  expect(stderr).toMatch(/'key99'.*\nand 150 more mistakes\n$/);
});

test('init writes a file that validate and run find by themselves, and never overwrites it', async () => {
  const cwd = scratch();
  expect((await nemolab(['init'], cwd)).status).toBe(0);
  expect(JSON.parse(readFileSync(join(cwd, 'nemolab.schema.json'), 'utf8')).properties).toHaveProperty('links');
  expect((await nemolab(['validate'], cwd)).stdout).toBe(
    'nemolab.yaml is valid: 5 nodes, 5 links, 3 flows, 5 expectations\n',
  );
  const { status, stdout } = await nemolab(['run', ...VIRTUAL], cwd);
  expect(status).toBe(0);
  expect(stdout).toMatch(/train: wifi -> cell +4\.00 s/);
  expect(readdirSync(join(cwd, 'results/nemolab-1'))).toEqual([
    'events.ndjson',
    'metrics.csv',
    'report.html',
    'run.json',
    'summary.json',
    'topology.yaml',
  ]);
  expect(await nemolab(['init'], cwd)).toMatchObject({ status: 2, stderr: expect.stringContaining('exists already') });
});

test('a failed expectation gives status 1 and the figure', async () => {
  const cwd = scratch({ 'lab.yaml': lab('probe.rtt.max < 10ms') });
  const { status, stdout } = await nemolab(['run', 'lab.yaml', ...VIRTUAL], cwd);
  expect(status).toBe(1);
  expect(stdout).toContain('FAIL  probe.rtt.max < 10ms  (10.0 ms)');
});

test('--json prints summary.json and nothing else, and each run gets a folder of its own', async () => {
  const cwd = scratch({ 'é lab.yaml': lab('probe.loss == 0') });
  await nemolab(['run', 'é lab.yaml', ...VIRTUAL], cwd);
  const { stdout } = await nemolab(['run', 'é lab.yaml', ...VIRTUAL, '--json', '--seed', '9'], cwd);
  expect(stdout).toBe(readFileSync(join(cwd, 'results/é lab-2/summary.json'), 'utf8'));
  expect(JSON.parse(stdout)).toMatchObject({ format: 1, name: 'é lab', runtime: 'virtual', seed: 9, ok: true });
  expect((await nemolab(['run', 'results/é lab-1/'], cwd)).stdout).toContain('Results are in results/é lab-3\n');
});

test.each(['run', 'validate'])('%s reports all mistakes at once with status 2, and starts nothing', async (command) => {
  const cwd = scratch({
    'lab.yaml': `duration: 5s
links:
  wifi: { delay: 10, los: 1% }
nodes:
  a: { role: host, interfaces: { eth0: wfi } }
`,
  });
  const { status, stdout, stderr } = await nemolab([command, 'lab.yaml'], cwd);
  expect({ status, stdout }).toEqual({ status: 2, stdout: '' });
  expect(stderr.trim().split('\n')).toEqual([
    expect.stringMatching(/^lab\.yaml:3:18: .*10ms/),
    expect.stringMatching(/^lab\.yaml:3:22: .*'los'.*'loss'/),
    "lab.yaml:5:40: unknown link 'wfi'; did you mean 'wifi'?",
  ]);
  expect(existsSync(join(cwd, 'results'))).toBe(false);
});

test.each([
  [['run', 'missing.yaml'], 'missing.yaml'],
  [['run', 'lab.yaml', '--runtime', 'cloud'], 'process, docker, swarm, virtual'],
  [['run', 'lab.yaml', '--seed', '1.5'], 'whole number'],
  [['run', 'lab.yaml', '--out', '.'], 'is not empty'],
  [['run', 'lab.yaml', '--out', 'lab.yaml'], 'cannot make the results folder'],
  [['rnu'], 'Did you mean run?'],
])('%j is bad input', async (args, message) => {
  const cwd = scratch({ 'lab.yaml': lab('probe.loss == 0') });
  expect(await nemolab(args, cwd)).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
  expect(readdirSync(cwd)).toEqual(['lab.yaml']);
});

slowTest('bad fidelity warns, and fails the run with --strict', async () => {
  const cwd = scratch({ 'lab.yaml': pair('{}', 'duration: 200ms\ntraffic:\n  bulk: { type: tcp, from: a, to: b }') });
  const run = (...flags) => nemolab(['run', 'lab.yaml', ...VIRTUAL, ...flags], cwd);
  expect(await run()).toMatchObject({ status: 0, stderr: expect.stringMatching(/^warning: fidelity: bulk/) });
  expect(await run('--strict')).toMatchObject({ status: 3, stderr: expect.stringMatching(/^error: fidelity: bulk/) });
});
