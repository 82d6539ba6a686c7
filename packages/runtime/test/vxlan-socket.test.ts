import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { Clock } from '@nemolab/core';
import { Packet } from '@nemolab/wire';
import { expect, onTestFinished, test, vi } from 'vitest';
import { RealTime } from '../src/real-time';
import { VxlanSocket } from '../src/vxlan-socket';

/** Two sites, `a` and `b`, of which `b` notes the first byte of each frame. */
async function pair(bundleBytes) {
  const [a, b] = [await VxlanSocket.open(), await VxlanSocket.open()];
  const peers = Object.entries({ a, b }).map(([site, { endpoint }]) => ({
    site,
    nodes: [site],
    endpoint: { ...endpoint, bundleBytes },
  }));
  const [timeOfA, timeOfB] = [a, b].map(() => new RealTime(process.hrtime.bigint(), false));
  const seen = [];
  a.connect(peers, timeOfA, () => true);
  b.connect(peers, timeOfB, (_vni, frame) => seen.push(frame.view()[0]) > 0);
  onTestFinished(() => [a, b].forEach((socket) => socket.close()));
  const send = (byte, length) => a.send('b', 1, new Packet(Buffer.alloc(length, byte)), 0);
  return { a, b, timeOfA, timeOfB, seen, send };
}

test.for([
  [0, 60],
  [1400, 40],
  [60_000, 2],
])('a burst arrives whole and in order, in bundles of up to %i bytes', async ([bundleBytes, datagrams]) => {
  const { a, b, seen, send } = await pair(bundleBytes);
  const numbers = Array.from({ length: 60 }, (_, index) => index);
  for (const number of numbers) send(number, number % 3 === 0 ? 3000 : 100);
  await vi.waitFor(() => expect(seen).toEqual(numbers));
  expect(a.sent).toEqual([['b', datagrams]]);
  expect(b).toMatchObject({ received: datagrams, refused: 0, frames: 60 });
});

test('a timer does not overtake a frame that has been read', async () => {
  const { timeOfA, timeOfB, seen, send } = await pair(0);
  // From a timeout, so that the wake-up is planned before the socket is read, and runs after that.
  await new Promise((resolve) =>
    setTimeout(() => {
      send(8, 100);
      timeOfA.beforeRest();
      new Clock(timeOfB).after(0, () => resolve(seen.push('timer')));
    }),
  );
  expect(seen).toEqual([8, 'timer']);
});

test("a stranger's datagram is counted and dropped", async () => {
  const { b, seen } = await pair(0);
  const stranger = createSocket('udp4');
  onTestFinished(() => stranger.close());
  await once(stranger.bind(0, b.endpoint.host), 'listening');
  stranger.send(Buffer.from([8, 0, 0, 0, 0, 0, 1, 0, ...new Array(64).fill(1)]), b.endpoint.port, b.endpoint.host);
  await vi.waitFor(() => expect(b.refused).toBe(1));
  expect(seen).toEqual([]);
});
