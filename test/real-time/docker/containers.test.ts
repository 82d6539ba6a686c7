import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { scratch } from '../../support/cli';
import {
  expectFailed,
  expectPassed,
  pinned,
  readExample,
  smallLoadTest,
  twoHosts,
  userOf,
} from '../../support/container-labs';
import { slowSuite, slowTest } from '../../support/effort';
import {
  buildImage,
  containerOf,
  copyImage,
  Engines,
  hasEngine,
  hasOwnEngines,
  hasSwarm,
  remains,
  WORKER_CLOCK_AHEAD,
} from '../../support/engines';
import { childrenOf, operator, PATIENCE } from '../../support/operator';

// One file, in order, since engines and their images take long to make.

const SOON = { ...PATIENCE, interval: 200 };
const engines = new Engines();
let near;
let far;

beforeAll(async () => hasEngine && (near = await engines.first()));
afterAll(() => engines.stop());

const spread = (lab) => pinned(lab, near.name, (far ?? near).name);
const expectGone = (user) => expect.poll(() => remains(user.name, near, far), SOON).toEqual([]);

slowTest('a missing engine is named, with status 3', async () => {
  const absent = { env: { DOCKER_HOST: `unix://${join(scratch(), 'none.sock')}` } };
  const message = /cannot reach the Docker engine at unix:.*none\.sock: .*ENOENT.*start one/;
  expectFailed(await userOf(absent, twoHosts()).play('docker'), message);
  expect((await userOf(absent, twoHosts()).run('run', '--runtime', 'docker')).stdout).toMatch(/^Results are in .*\n$/);
  expectFailed(await userOf(absent, twoHosts()).run('up', '--runtime', 'swarm'), message);
});

describe.skipIf(!hasEngine)('docker', () => {
  test('up builds the image once and confines each node, and down removes only its own lab', async () => {
    const user = userOf(near, twoHosts());
    const first = await user.run('up', '--runtime', 'docker');
    expect(first.status, first.stderr).toBe(0);
    if (hasOwnEngines) expect(first.stderr).toMatch(/note: .* cannot be pulled.*\nBuilding .*-offline.*\n {2}Step 1/);
    expect((await buildImage(near)).stderr).toBe('');

    const { Config, HostConfig } = await (await containerOf(near, user.name, 'a')).inspect();
    expect(Config.User).toBe('65534:65534');
    expect(HostConfig).toMatchObject({ ReadonlyRootfs: true, Privileged: false, CapDrop: ['ALL'] });
    expect(await near.docker.getNetwork(HostConfig.NetworkMode).inspect()).toMatchObject({ Internal: true });
    const ours = await remains(user.name, near);
    expect(ours).toHaveLength(3);

    const namesake = userOf(near, twoHosts());
    await namesake.succeed('up', '--runtime', 'docker', '--name', user.name);
    await namesake.succeed('down', user.name);
    expect(await remains(user.name, near)).toEqual(ours);
    expect(await user.succeed('exec', user.name, 'a', '--', 'ping', '-c', '1', 'b')).toContain('1 received');

    // With its janitor dead too, only `down` can remove the network. It is run where DOCKER_HOST says otherwise.
    const [{ pid }] = await user.json('ls');
    for (const id of [...Object.values(childrenOf(pid)), pid]) process.kill(id, 'SIGKILL');
    await expect.poll(() => remains(user.name, near), SOON).toEqual([expect.stringMatching(/^network/)]);
    const env = { NEMOLAB_STATE_DIR: user.state, DOCKER_HOST: `unix://${join(user.cwd, 'none.sock')}` };
    await operator({}, { env }).succeed('down', user.name);
    expect(await remains(user.name, near)).toEqual([]);
  });

  test('the first example meets its expectations', async () => {
    const user = userOf(near, readExample('handover.yaml'));
    expectPassed(await user.play('docker'), 'docker', 5);
    expect(await remains(user.name, near)).toEqual([]);
  });

  slowTest('a fleet registers with its home agent', async () => {
    expectPassed(await userOf(near, smallLoadTest()).play('docker'), 'docker', 1);
  });

  test('a container that dies ends the run with status 3', async () => {
    const user = userOf(near, twoHosts());
    const { ended } = await user.underWay('docker');
    await (await containerOf(near, user.name, 'b')).kill();
    expectFailed(await ended, /node 'b' is gone: its container was killed/);
    expect(await remains(user.name, near)).toEqual([]);
  });

  slowTest("an image that is missing, or is not this version's, is refused", async () => {
    const NEMOLAB_IMAGE = 'localhost/nemolab-test:other';
    const play = () => userOf(near, twoHosts(), { NEMOLAB_IMAGE }).play('docker');
    expectFailed(await play(), /image 'localhost\/nemolab-test:other' .* cannot be pulled/);
    const context = scratch({ Dockerfile: 'FROM scratch\nLABEL nemolab.programs=older\n' });
    await (await near.docker.buildImage({ context, src: ['Dockerfile'] }, { t: NEMOLAB_IMAGE })).toArray();
    onTestFinished(() => near.docker.getImage(NEMOLAB_IMAGE).remove());
    expectFailed(await play(), /does not hold this version of nemolab/);
  });
});

slowSuite.skipIf(!hasSwarm)('swarm', () => {
  beforeAll(async () => {
    if (hasOwnEngines) await copyImage(near, (far ??= await engines.addWorker(near)));
  });

  test('the first example meets its expectations on two machines', async () => {
    const user = userOf(near, spread(readExample('handover.yaml')));
    expectPassed(await user.play('swarm'), 'swarm', 5);
    await expectGone(user);
  });

  test('a fleet registers with a home agent on another machine', async () => {
    const user = userOf(near, spread(smallLoadTest()));
    expectPassed(await user.play('swarm'), 'swarm', 1);
    await expectGone(user);
  });

  test.skipIf(!hasOwnEngines)('full frames cross to a machine whose clock differs', async () => {
    const received = async () => JSON.parse(await far.inside('ip', '-s', '-j', 'link', 'show', 'peer0'))[0].stats64.rx;
    const before = await received();
    const flow = { type: 'udp', rate: '1mbit', size: 1452, stop: '2s' };
    const traffic = { out: { ...flow, from: 'a', to: 'b' }, back: { ...flow, from: 'b', to: 'a' } };
    const user = userOf(near, spread(twoHosts({ duration: '2s', traffic })));
    const { summary } = await user.play('swarm');

    expect((await received()).bytes - before.bytes).toBeGreaterThan(summary.traffic.out.sent * 1514);
    const [, machine] = summary.fidelity.machines;
    expect(summary.fidelity.machines).toMatchObject([
      { name: 'near', nodes: ['a'], clockOffset: 0, clockError: 0 },
      { name: 'far', nodes: ['b'] },
    ]);
    expect(Math.abs(machine.clockOffset - WORKER_CLOCK_AHEAD)).toBeLessThanOrEqual(machine.clockError);
    expect(machine.clockError).toBeLessThan(0.05);
    for (const { sent, loss, delay } of Object.values(summary.traffic)) {
      expect(sent).toBeGreaterThan(150);
      expect(loss).toBe(0);
      expect(delay.min).toBeGreaterThanOrEqual(0.01 - machine.clockError);
      expect(delay.min).toBeLessThan(0.1);
    }
  });
});
