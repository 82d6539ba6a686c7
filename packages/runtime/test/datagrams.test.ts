import { Packet } from '@nemolab/wire';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { DatagramWriter, readDatagram } from '../src/datagrams';

function datagramsOf(frames, bundleBytes) {
  const writer = new DatagramWriter(bundleBytes);
  const datagrams = [];
  const take = () => datagrams.push(...writer.take().map((datagram) => Buffer.from(datagram)));
  for (const { vni, bytes, dueMs } of frames) {
    const frame = new Packet(Buffer.from(bytes), 0);
    if (!writer.hasRoomFor(frame)) take();
    writer.add(vni, frame, dueMs);
  }
  take();
  return datagrams;
}

const datagramOf = (frames) => datagramsOf(frames, 60_000)[0];

function read(datagram, nowMs = 0) {
  const frames = [];
  const take = (vni, frame, dueMs) => frames.push({ vni, bytes: [...frame.view()], dueMs }) > 0;
  return { ok: readDatagram(datagram, nowMs, take), frames };
}

const one = { vni: 0x010203, bytes: Array.from({ length: 14 }, (_, index) => index), dueMs: 1 };

test('a lone frame is plain VXLAN with a trailer', () => {
  expect([...datagramOf([one])]).toEqual([8, 0, 0, 0, 1, 2, 3, 0, ...one.bytes, 0, 0, 0x03, 0xe8]);
});

test('frames come out as they went in, alone or bundled', () => {
  const bytes = fc.array(fc.nat(255), { minLength: 14, maxLength: 80 });
  const frames = fc.array(fc.record({ vni: fc.nat(0xffffff), bytes, dueMs: fc.nat(1000) }), { minLength: 1 });
  const survives = (sent) => void expect(read(datagramOf(sent))).toEqual({ ok: true, frames: sent });
  fc.assert(fc.property(frames, survives), { seed: 1 });
});

test.for([0, 1400, 60_000])('bundles fill up to %i bytes and no further, and keep the order', (bundleBytes) => {
  const frame = fc
    .tuple(fc.nat(255), fc.oneof(fc.integer({ min: 14, max: 1514 }), fc.constant(9014)))
    .map(([byte, length]) => ({ ...one, bytes: new Array(length).fill(byte) }));
  const holds = (sent) => {
    const datagrams = datagramsOf(sent, bundleBytes);
    const contents = datagrams.map((datagram) => read(datagram).frames);
    expect(JSON.stringify(contents.flat())).toBe(JSON.stringify(sent));
    const bundled = (frames) => frames.reduce((sum, { bytes }) => sum + 14 + bytes.length, 1);
    for (const [index, frames] of contents.entries()) {
      if (frames.length > 1) expect(datagrams[index].length).toBeLessThanOrEqual(bundleBytes);
      const next = contents[index + 1]?.[0];
      if (next) expect(bundled([...frames, next])).toBeGreaterThan(bundleBytes);
    }
  };
  fc.assert(fc.property(fc.array(frame, { maxLength: 60, size: 'max' }), holds), { seed: 1, numRuns: 20 });
});

test('a stamp is rounded up, and is right on both sides of its wrap', () => {
  const wrapMs = 2 ** 32 / 1000;
  for (const [nowMs, dueMs] of [
    [wrapMs - 2, wrapMs + 2.0004],
    [3 * wrapMs + 2, 3 * wrapMs - 2.0004],
  ]) {
    const lateMs = read(datagramOf([{ ...one, dueMs }]), nowMs).frames[0].dueMs - dueMs;
    expect(lateMs).toSatisfy((ms) => ms >= 0 && ms < 0.001);
  }
});

test('a cut bundle is refused, and gives only its whole frames', () => {
  const whole = datagramOf([one, one]);
  const firstEnd = (whole.length + 1) / 2;
  for (let length = 0; length < whole.length; length++)
    expect(read(whole.subarray(0, length))).toEqual({
      ok: length === firstEnd,
      frames: length < firstEnd ? [] : [one],
    });
});
