import { spawnSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { launch, ROOT } from '../support/cli';
import { twoHosts } from '../support/container-labs';
import { slowTest } from '../support/effort';
import { expectReadable, reportedItems, signal } from '../support/faults';
import { childrenOf, isRunning, operator, PATIENCE } from '../support/operator';
import { hasNamespaces, hasTshark } from '../support/outside';

const userWith = (more) => operator({ 'nemolab.yaml': JSON.stringify(twoHosts(more)) });
const textOf = (user, name) => (existsSync(join(user.cwd, name)) ? readFileSync(join(user.cwd, name), 'utf8') : '');
const hosts = (names) => Object.fromEntries(names.map((name) => [name, { role: 'host', interfaces: { eth0: 'lan' } }]));

test('a run that is killed leaves readable files, from which report makes its page', async () => {
  const user = userWith();
  const { child, ended } = user.start('run', '--out', 'out');
  await expect.poll(() => textOf(user, 'out/unfinished/summary.json'), PATIENCE).toMatch(/"received": [1-9]\d/);
  child.kill('SIGKILL');
  await ended;
  const out = join(user.cwd, 'out');
  expectReadable(out);
  expect(await user.succeed('report', 'out')).toBe('out/report.html\n');
  const items = reportedItems(out);
  expect(items.map(({ type }) => type)).toEqual(expect.arrayContaining(['lab', 'wiring', 'event', 'metrics']));
  expect(items.at(-1).summary).toMatchObject({
    ok: false,
    error: expect.stringMatching(/cut off/),
    fidelity: { ok: false },
  });

  const before = readdirSync(out);
  expect(await user.run('run', '--out', 'out')).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/is not empty/),
  });
  expect(readdirSync(out)).toEqual(before);
  expect(await user.run('report', '.')).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/not a run's folder/),
  });
});

slowTest.skipIf(!hasNamespaces() || !hasTshark()).each(['process', 'virtual'])(
  'a full disk ends a %s run with its cause, and leaves whole lines and frames',
  async (runtime) => {
    const user = userWith({ traffic: { load: { type: 'udp', from: 'a', to: 'b', rate: '4mbit', size: 1000 } } });
    writeFileSync(
      join(user.cwd, 'small.sh'),
      `mkdir small; mount -t tmpfs -o size=1500k none small
      node "$NEMOLAB" run --runtime ${runtime} --capture --out small/out & wait $!
      status=$?; cp -r small/out out; exit $status`,
    );
    const { status, stdout, stderr } = await user.shell('unshare -Urm sh small.sh').ended;
    expect(stderr).toMatch(/cannot write 'small\/out\/.*no space left on device/);
    expect(status).toBe(3);
    expect(stdout).toContain('load');
    const out = join(user.cwd, 'out');
    expectReadable(out);
    expect(readdirSync(out).filter((name) => name.endsWith('.part'))).toEqual([]);
    const read = spawnSync('tshark', ['-r', join(out, 'captures/lan.pcapng'), '-Y', 'udp'], { encoding: 'utf8' });
    expect(read.status, read.stderr).toBe(0);
    expect(read.stdout.split('\n').length).toBeGreaterThan(100);
    await user.succeed('report', 'out');
    expect(reportedItems(out).at(-1).summary.outcome).toBe('failed');
  },
);

slowTest('down ends a node that was stopped when its controller was killed', async () => {
  const user = userWith();
  const { pid, name } = await user.json('up');
  const { a } = childrenOf(pid);
  signal(a, 'SIGSTOP');
  signal(pid, 'SIGKILL');
  expect(await user.run('down', name)).toMatchObject({ status: 0, stderr: expect.stringMatching(/nemolab report/) });
  expect(isRunning(a)).toBe(false);
});

slowTest.each([
  ['the machine', true],
  ['the controller alone', false],
])('a pause of %s over the end of a run keeps the results and spoils the fidelity', async (_, withNodes) => {
  const user = userWith({ duration: '3s', schedule: [{ at: '2900ms', set: 'lan', delay: '20ms' }] });
  const { child, ended } = user.start('run', '--out', 'out', '--json');
  await expect.poll(() => textOf(user, 'out/events.ndjson'), PATIENCE).toContain('"start"');
  const paused = [child.pid, ...(withNodes ? Object.values(childrenOf(child.pid)) : [])];
  for (const pid of paused) signal(pid, 'SIGSTOP');
  await sleep(7000);
  for (const pid of paused) signal(pid, 'SIGCONT');
  const { stdout, stderr } = await ended;
  expect(JSON.parse(stdout), stderr).toMatchObject({ outcome: 'completed', duration: 3, fidelity: { ok: false } });
  expect(stderr).toMatch(/warning: fidelity: /);
});

slowTest('a low limit on open files is named, with its cures', async () => {
  const user = userWith({ duration: '1s', nodes: hosts(['a', 'b', ...Array.from({ length: 46 }, (_, n) => `n${n}`)]) });
  const limited = (flags, limit = 150) =>
    user.shell(`ulimit -n ${limit}; node "$NEMOLAB" run --capture ${flags}`).ended;
  expect(await limited('')).toMatchObject({
    status: 3,
    stderr: expect.stringMatching(/too many open files.*ulimit -n.*nodes-per-process/),
  });
  expect(await limited('--nodes-per-process 24')).toMatchObject({ status: 0 });
  for (const limit of [32, 48, 64, 96])
    expect(await limited('', limit)).toMatchObject({
      status: 3,
      stderr: expect.stringMatching(/^nemolab: .*ulimit -n.*\n$/),
    });
});

slowTest('a run outlasts closed pipes and a missing terminal', async () => {
  const user = userWith({ duration: '1s' });
  const script = 'setsid -w node "$NEMOLAB" run --out out <&- 2>&1 | true; exit ${PIPESTATUS[0]}';
  expect((await user.shell(script).ended).status).toBe(0);
  expect(JSON.parse(textOf(user, 'out/summary.json')).ok).toBe(true);
});

slowTest(
  'long and similar names work, and so do paths with spaces and accents, also for the program itself',
  async () => {
    const names = ['n1', 'n10', 'n-1', 'n_1', 'constructor', `${'車'.repeat(59)}a`, `${'車'.repeat(59)}b`];
    const traffic = Object.fromEntries(
      names.map((from, index) => [`p${index}`, { type: 'ping', from, to: names.at(index - 1), count: 1 }]),
    );
    const user = operator();
    const cwd = join(user.cwd, "mes données #1 100% l'été");
    mkdirSync(cwd);
    cpSync(join(ROOT, 'dist'), join(cwd, 'dist'), { recursive: true });
    cpSync(join(ROOT, 'package.json'), join(cwd, 'package.json'));
    symlinkSync(join(ROOT, 'node_modules'), join(cwd, 'node_modules'));
    writeFileSync(join(cwd, 'été 1.yaml'), JSON.stringify(twoHosts({ duration: '1s', nodes: hosts(names), traffic })));
    const args = ['dist/nemolab.js', 'run', 'été 1.yaml', '--capture', '--json'];
    const { stdout, stderr } = await launch(process.execPath, args, { cwd }).ended;
    expect(stderr).toContain('Results are in results/été 1-1');
    const summary = JSON.parse(stdout);
    expect(Object.keys(summary.nodes)).toEqual(names);
    expect(Object.values(summary.traffic).map(({ received }) => received)).toEqual(names.map(() => 1));
  },
);

test.each([
  [{ nodes: hosts(['a', 'b', 'A']) }, /node 'A' clashes with node 'a'/],
  [{ nodes: hosts(['a', 'b', 'e\u0301', '\u00e9']) }, /clashes with node/],
  [{ nodes: hosts(['a', '\u00e9']), traffic: { p: { type: 'ping', from: 'a', to: 'e\u0301' } } }, /accents encoded/],
])('names that only look alike are refused', async (more, message) => {
  const { status, stderr } = await userWith(more).run('validate');
  expect(stderr).toMatch(message);
  expect(status).toBe(2);
});
