import { spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { launch, ROOT } from '../support/cli';
import { hostsOnLan, twoHosts, userOf } from '../support/container-labs';
import { buildImage, containerOf, Engines, hasEngine, remains } from '../support/engines';
import { expectReadable, processesIn, reportedItems, signal } from '../support/faults';
import { childrenOf, isRunning, PATIENCE } from '../support/operator';
import { hasNamespaces, hasTshark } from '../support/outside';

// What a user's machine can do to a lab, under each runtime that it can do it to.

const engines = new Engines();
let engine;
beforeAll(async () => hasEngine && buildImage((engine = await engines.first())));
afterAll(() => engines.stop());

/** In a user namespace, root would lose its right to another user's engine. */
const OWN_MOUNTS = process.getuid() === 0 ? 'unshare -m' : 'unshare -Urm';

const userWith = (runtime, more) => userOf(runtime === 'docker' ? engine : {}, twoHosts(more));
const lacks = (runtime) => runtime === 'docker' && !hasEngine;

async function expectNothingLeft(runtime, user) {
  await expect.poll(() => processesIn(user.cwd), PATIENCE).toEqual([]);
  if (runtime === 'docker') expect(await remains(user.name, engine)).toEqual([]);
}

test.for(['process', 'docker', 'virtual'])(
  'a full disk ends a %s run with its cause, and leaves whole lines and frames',
  async (runtime, { skip }) => {
    skip(lacks(runtime) || !hasNamespaces() || !hasTshark());
    const traffic = { load: { type: 'udp', from: 'a', to: 'b', rate: '4mbit', size: 1000 } };
    const user = userWith(runtime, { traffic });
    writeFileSync(
      join(user.cwd, 'small.sh'),
      `mkdir small; mount -t tmpfs -o size=1500k none small
      node "$NEMOLAB" run --runtime ${runtime} --capture --out small/out & wait $!
      status=$?; cp -r small/out out; exit $status`,
    );
    const { status, stdout, stderr } = await user.shell(`${OWN_MOUNTS} sh small.sh`).ended;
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
    await expectNothingLeft(runtime, user);
  },
);

test.skipIf(!hasNamespaces())('a full disk stops a sweep at once, and with room it goes on', async () => {
  const user = userWith('virtual', { duration: '1s' });
  writeFileSync(
    join(user.cwd, 'small.sh'),
    `mkdir small; mount -t tmpfs -o size=1500k none small
    sweep() { node "$NEMOLAB" sweep --seeds 40 --jobs 1 --out small/out; echo "status $?" >&2; }
    sweep; mount -o remount,size=100m small; sweep`,
  );
  const { stderr } = await user.shell(`${OWN_MOUNTS} sh small.sh`).ended;
  expect(stderr).toMatch(/no space left on device.*resumes the sweep\nstatus 3\nResuming: [1-9] of 40 runs/);
  expect(stderr).not.toContain('failed');
  expect(stderr).toMatch(/status 0\n$/);
});

test.skipIf(!hasNamespaces())('init leaves no half of a file on a full disk', async () => {
  const script = `mount -t tmpfs -o size=4k none . && cd "$PWD" && node "$NEMOLAB" init; ls`;
  expect(await userWith('virtual').shell(`${OWN_MOUNTS} sh -c '${script}'`).ended).toMatchObject({
    stdout: '',
    stderr: expect.stringContaining('no space left on device'),
  });
});

test.skipIf(!hasNamespaces())('a JUnit file that does not fit is not left empty', async () => {
  const script = `mkdir small && mount -t tmpfs -o size=4k none small && echo > small/all
    node "$NEMOLAB" run --runtime virtual --junit small/junit.xml > /dev/null; echo $?; ls small`;
  expect(await userWith('virtual', { duration: '1s' }).shell(`${OWN_MOUNTS} sh -c '${script}'`).ended).toMatchObject({
    stdout: '3\nall\n',
    stderr: expect.stringMatching(/cannot write 'small\/junit.xml'.*no space left on device/),
  });
});

describe.for(['process', 'docker'])('under %s', (runtime) => {
  const skip = lacks(runtime);

  test('a low limit on open files is named, with its cures', { skip }, async () => {
    const others = Array.from({ length: 46 }, (_, n) => `n${n}`);
    const user = userWith(runtime, { duration: '1s', nodes: hostsOnLan(['a', 'b', ...others]) });
    const limited = (limit, flags = '') =>
      user.shell(`ulimit -n ${limit}; node "$NEMOLAB" run --runtime ${runtime} --capture ${flags}`).ended;
    for (const limit of [32, 48, 64, 96])
      expect(await limited(limit)).toMatchObject({
        status: 3,
        stderr: expect.stringMatching(/^nemolab: .*ulimit -n.*\n$/),
      });
    if (runtime === 'process') {
      expect(await limited(150)).toMatchObject({
        status: 3,
        stderr: expect.stringMatching(/too many open files.*ulimit -n.*nodes-per-process/),
      });
      expect(await limited(150, '--nodes-per-process 24')).toMatchObject({ status: 0 });
    } else {
      // These run out while containers start, one before a container is attached and one after.
      for (const limit of [110, 111])
        expect(await limited(limit)).toMatchObject({
          status: 3,
          stderr: expect.stringMatching(/^nemolab: .*too many open files.*ulimit -n.*\n$/),
        });
    }
    await expectNothingLeft(runtime, user);
  });

  test('a run outlasts closed pipes and a missing terminal', { skip }, async () => {
    const user = userWith(runtime, { duration: '1s' });
    const script = `setsid -w node "$NEMOLAB" run --runtime ${runtime} --out out <&- 2>&1 | true; exit $PIPESTATUS`;
    expect((await user.shell(script).ended).status).toBe(0);
    expect(JSON.parse(readFileSync(join(user.cwd, 'out/summary.json'), 'utf8')).ok).toBe(true);
    await expectNothingLeft(runtime, user);
  });

  test('long and similar names work, and so do paths with spaces and accents', { skip }, async () => {
    const names = ['n1', 'n10', 'n-1', 'n_1', 'constructor', `${'車'.repeat(59)}a`, `${'車'.repeat(59)}b`];
    const traffic = Object.fromEntries(
      names.map((from, index) => [`p${index}`, { type: 'ping', from, to: names.at(index - 1), count: 1 }]),
    );
    const user = userWith(runtime);
    // The program lies there too.
    const cwd = join(user.cwd, "mes données #1 100% l'été");
    mkdirSync(cwd);
    for (const part of ['dist', 'images', 'package.json'])
      cpSync(join(ROOT, part), join(cwd, part), { recursive: true });
    symlinkSync(join(ROOT, 'node_modules'), join(cwd, 'node_modules'));
    const lab = twoHosts({ duration: '1s', nodes: hostsOnLan(names), traffic });
    writeFileSync(join(cwd, 'été 1.yaml'), JSON.stringify(lab));
    const args = ['dist/nemolab.js', 'run', 'été 1.yaml', '--runtime', runtime, '--capture', '--json'];
    const { stdout, stderr } = await launch(process.execPath, args, { cwd, env: user.env }).ended;
    expect(stderr).toContain('Results are in results/été 1-1');
    const summary = JSON.parse(stdout);
    expect(Object.keys(summary.nodes)).toEqual(names);
    expect(Object.values(summary.traffic).map(({ received }) => received)).toEqual(names.map(() => 1));
    await expectNothingLeft(runtime, { name: 'été 1', cwd });
  });

  test('a node that hangs fails a live lab, and no command waits for it for ever', { skip }, async () => {
    const user = userWith(runtime);
    const { pid } = await user.json('up', '--runtime', runtime);
    const { b } = childrenOf(pid);
    expect(processesIn(user.cwd)).toContain(runtime === 'process' ? b : pid);
    if (runtime === 'docker') await (await containerOf(engine, user.name, 'b')).kill({ signal: 'SIGSTOP' });
    else signal(b, 'SIGSTOP');
    const [change, question, impatient] = await Promise.all([
      user.run('set', user.name, 'lan', 'delay=1ms'),
      user.run('exec', user.name, 'b', '--', 'routes'),
      user.shell(`timeout --preserve-status 2 node "$NEMOLAB" exec ${user.name} b -- routes`).ended,
    ]);
    const silence = expect.stringMatching(/node 'b' has said nothing for \d+ s/);
    expect(change).toMatchObject({ status: 3, stderr: silence });
    expect(question).toMatchObject({ status: 1, stderr: expect.stringContaining('the lab has ended') });
    expect(impatient).toMatchObject({ status: 125, stderr: expect.stringContaining('5 s after the interrupt') });
    expect(await user.run('down', user.name)).toMatchObject({ status: 0, stderr: silence });
    if (runtime === 'process') expect(isRunning(b)).toBe(false);
    await expectNothingLeft(runtime, user);
  });

  test('a node that is far behind is not taken for one that hangs', { skip }, async () => {
    const flood = { type: 'udp', from: 'a', to: 'b', size: 1200, interval: '1us' };
    const { summary, stderr } = await userWith(runtime, { duration: '12s', traffic: { flood } }).play(runtime);
    expect(summary, stderr).toMatchObject({ outcome: 'completed', fidelity: { ok: false } });
    expect(stderr).toMatch(/warning: fidelity: a: did not keep up/);
  });
});
