import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { hostsOnLan, twoHosts } from '../support/container-labs';
import { slowTest } from '../support/effort';
import { expectReadable, reportedItems, signal } from '../support/faults';
import { childrenOf, isRunning, operator, PATIENCE } from '../support/operator';

const userWith = (more) => operator({ 'nemolab.yaml': JSON.stringify(twoHosts(more)) });
const textOf = (user, name) => (existsSync(join(user.cwd, name)) ? readFileSync(join(user.cwd, name), 'utf8') : '');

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

test.skipIf(process.platform !== 'linux').each([
  ['no room at all', '"$@" > /dev/full'],
  ['room for a part', 'head -c 1048000 /dev/zero > full; ulimit -f 1024; "$@" >> full'],
])('output to a file with %s is an error, and the results are kept', async (_, script) => {
  const user = userWith({ duration: '1s' });
  const command = 'set -- node "$NEMOLAB" run --runtime virtual --json --out out';
  expect(await user.shell(`${command}; ${script}`).ended).toMatchObject({
    status: 3,
    stderr: expect.stringMatching(/nemolab: cannot write the output: (ENOSPC|EFBIG)/),
  });
  expect(JSON.parse(textOf(user, 'out/summary.json')).ok).toBe(true);
});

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

test.each([
  [{ nodes: hostsOnLan(['a', 'b', 'A']) }, /node 'A' clashes with node 'a'/],
  [{ nodes: hostsOnLan(['a', 'b', 'e\u0301', '\u00e9']) }, /clashes with node/],
  [
    { nodes: hostsOnLan(['a', '\u00e9']), traffic: { p: { type: 'ping', from: 'a', to: 'e\u0301' } } },
    /accents encoded/,
  ],
])('names that only look alike are refused', async (more, message) => {
  const { status, stderr } = await userWith(more).run('validate');
  expect(stderr).toMatch(message);
  expect(status).toBe(2);
});
