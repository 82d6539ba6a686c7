import { Clock } from '@nemolab/core';
import { afterEach, expect, test, vi } from 'vitest';
import { ClockEstimate } from '../src/docker/clock-estimate';
import { RealTime } from '../src/real-time';

const MS = 1_000_000n;

afterEach(() => vi.restoreAllMocks());

function exchange(estimate, { atMs, aheadMs, outMs, backMs }) {
  estimate.add(atMs * MS, (atMs + outMs + aheadMs) * MS, (atMs + outMs + backMs) * MS);
}

test('the quickest exchange gives the offset, until it is too old to show drift', () => {
  const estimate = new ClockEstimate();
  exchange(estimate, { atMs: 0n, aheadMs: 5000n, outMs: 40n, backMs: 2n });
  exchange(estimate, { atMs: 100n, aheadMs: 5000n, outMs: 1n, backMs: 1n });
  exchange(estimate, { atMs: 200n, aheadMs: 5000n, outMs: 1n, backMs: 90n });
  expect(estimate).toMatchObject({ offsetNs: 5000n * MS, errorNs: MS });
  exchange(estimate, { atMs: 60_000n, aheadMs: 5003n, outMs: 2n, backMs: 2n });
  expect(estimate).toMatchObject({ offsetNs: 5003n * MS, errorNs: 2n * MS });
});

test.each([2n, -2n])('a clock that is steered by %d ms gets there without a jump', (shiftMs) => {
  let ownMs = 0;
  vi.spyOn(performance, 'now').mockImplementation(() => ownMs);
  const time = new RealTime(process.hrtime.bigint(), false);
  const startMs = time.now();
  time.steer(time.epochNs + shiftMs * MS);
  for (let lastMs = startMs; ownMs < 10_000; lastMs = time.now()) {
    ownMs += 100;
    expect(Math.abs(time.now() - lastMs - 100)).toBeLessThan(0.051);
  }
  expect(time.now() - startMs).toBeCloseTo(10_000 - Number(shiftMs), 6);
});

test('a backlog of timers leaves turns for the sockets, and keeps its order', async () => {
  let ownMs = 0;
  vi.spyOn(performance, 'now').mockImplementation(() => ownMs);
  const clock = new Clock(new RealTime(process.hrtime.bigint(), false));
  const fired = [];
  for (let number = 0; number < 100; number++) clock.at(number - 1000, () => (fired.push(number), (ownMs += 1)));
  await new Promise(setImmediate);
  expect(fired.length).toSatisfy((count) => count > 5 && count < 15);
  await expect.poll(() => fired).toEqual([...Array(100).keys()]);
});

test('after a long time spent on packets, timers get a longer turn', async () => {
  let ownMs = 0;
  vi.spyOn(performance, 'now').mockImplementation(() => ownMs);
  const time = new RealTime(process.hrtime.bigint(), false);
  time.beforeTimers = () => (ownMs += 50);
  let fired = 0;
  for (let number = 0; number < 1000; number++) new Clock(time).at(number - 2000, () => (fired++, (ownMs += 1)));
  await new Promise(setImmediate);
  time.stop();
  expect(fired).toSatisfy((count) => count > 200 && count < 220);
});
