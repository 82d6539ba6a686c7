import { afterAll, beforeAll, expect, test } from 'vitest';
import { hostsOnLan, pinned, twoHosts, userOf } from '../support/container-labs';
import { buildImage, copyImage, Engines, hasEngine, hasOwnEngines } from '../support/engines';

const engines = new Engines();
let near;
beforeAll(async () => hasEngine && buildImage((near = await engines.first())));
afterAll(() => engines.stop());

const flow = (from, to) => ({ type: 'udp', from, to, rate: '800kbit', size: 100 });

/** Three hosts share the link. */
const LAB = twoHosts({
  duration: '17s',
  nodes: hostsOnLan(['a', 'b', 'c']),
  traffic: { load: flow('a', 'b'), sparse: { ...flow('b', 'c'), rate: '32kbit' } },
  schedule: [
    { at: '5s', set: 'lan', loss: '0.5%', delay: '40ms' },
    { at: '10s', set: 'lan', loss: 0, delay: 0 },
    { at: '12s', set: 'lan', delay: '5ms', jitter: '20ms' },
  ],
  phases: { set: '5100ms..9900ms', cleared: '10100ms..11900ms', shaken: '12100ms..17s' },
});

async function userUnder(runtime) {
  if (runtime !== 'swarm') return userOf(runtime === 'docker' ? near : {}, LAB);
  const far = await engines.addWorker(near);
  await copyImage(near, far);
  return userOf(near, pinned(LAB, near.name, far.name));
}

test.for(['virtual', 'process', 'docker', 'swarm'])(
  'values that are set during a run, and set back to 0, mean the same under %s',
  async (runtime, { skip }) => {
    skip({ docker: !hasEngine, swarm: !hasOwnEngines }[runtime] ?? false);
    const { set, cleared, shaken } = (await (await userUnder(runtime)).play(runtime)).summary.phases;
    expect(set.traffic.load.loss).toBeGreaterThan(0.002);
    expect(set.traffic.load.loss).toBeLessThan(0.009);
    expect(set.traffic.load.delay.min).toBeGreaterThanOrEqual(0.0399);
    expect(set.traffic.load.delay.p50).toBeLessThan(0.05);
    expect(cleared.traffic.load.loss).toBe(0);
    expect(cleared.traffic.load.delay.p50).toBeLessThan(0.009);
    // Of a jitter from -20 to 20 ms, three eighths would come before the frame was sent.
    const { loss, delay } = shaken.traffic.sparse;
    expect(loss).toBe(0);
    expect(delay.min).toSatisfy((seconds) => seconds >= 0 && seconds < 0.004);
    expect(delay.p90).toSatisfy((seconds) => seconds > 0.015 && seconds < 0.035);
  },
);
