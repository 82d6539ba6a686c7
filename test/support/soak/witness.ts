import { appendFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { Recorder } from '@nemolab/core';
import { FIRST_SOURCE_PORT, SampleKind, Site } from '@nemolab/node';
import * as wire from '@nemolab/wire';
import { LocalPort } from '../../../packages/link/src/local-port';
import { Reporter } from '../../../packages/node/src/reporter';
import { keepHeapSmall } from '../../../packages/runtime/src/frugal-heap';
import { Link } from '../../../packages/stack/src/ethernet/link';
import { Output } from '../../../packages/stack/src/ip/output';
import { FIRST_PORT } from './ports';

// Bundled into the controller and the nodes' processes. It changes nothing, and logs to a file beside the bundle where
// each UDP probe was last seen, each drop, and how much memory the process holds.

const IS_VIRTUAL = process.argv.includes('virtual');
const NAME = process.argv[2] === 'run' ? 'controller' : process.argv[2];
const LOG = join(dirname(process.argv[1]), `${NAME}.log`);
const WRITE_INTERVAL_MS = IS_VIRTUAL ? 600_000 : 20_000;
/** These befall a packet that has waited, and not the one that a node is working on. */
const QUEUE_DROPS = ['nd.unresolved', 'nd.queue', 'ip.tentativeSource', 'node.off'];

// In place of the entry point that the product's nodes have.
if (NAME !== 'controller') keepHeapSmall();
setFlagsFromString('--expose-gc');
const collectGarbage = runInNewContext('gc');

let site;
let lines = [];
let atHand;
const places = new Map();
const lastSeen = new Map();

/** Processes share the monotonic clock, so it puts their logs in the order of cause and effect. */
const now = () => (IS_VIRTUAL ? site.clock.now() : Number(process.hrtime.bigint()) / 1e6);
const see = (probe, place, fate) => probe && lastSeen.set(probe, { place, fate, timeMs: now() });

/** Looks through tunnels, and not into the quote of an ICMPv6 error. */
function probeAt(packet, protocol, offset) {
  const { buffer, end } = packet;
  if (protocol === wire.Protocol.ipv6) {
    const upper = wire.findUpperLayer(buffer, offset, end);
    return probeAt(packet, upper?.protocol, upper?.offset);
  }
  if (protocol !== wire.Protocol.udp || buffer.readUInt16BE(offset + 2) < FIRST_PORT) return undefined;
  return `${buffer.readUInt16BE(offset) - FIRST_SOURCE_PORT}/${buffer.readUInt32BE(offset + wire.UDP_HEADER_BYTES)}`;
}

const probeIn = (frame) => probeAt(frame, wire.Protocol.ipv6, frame.start + wire.ETHERNET_HEADER_BYTES);

/** `note` is told of each call, and gives the probe that is at hand during it. */
function watch(type, method, note) {
  const original = type.prototype[method];
  type.prototype[method] = function (first, second) {
    const outer = atHand;
    atHand = note(this, first);
    const result = original.call(this, first, second);
    atHand = outer;
    return result;
  };
}

function write() {
  for (const [probe, sighting] of lastSeen) lines.push({ probe, ...sighting });
  appendFileSync(LOG, lines.map((line) => `${JSON.stringify(line)}\n`).join(''));
  lastSeen.clear();
  lines = [];
}

function weigh() {
  write();
  collectGarbage();
  const { heapUsed, arrayBuffers, rss } = process.memoryUsage();
  lines.push({ timeMs: now(), process: NAME, held: heapUsed + arrayBuffers, resident: rss });
  if (IS_VIRTUAL) site.clock.after(WRITE_INTERVAL_MS, weigh);
}

function placeOf(recorder) {
  if (!places.has(recorder))
    for (const [name, one] of [...site.recorders, ...site.switchboard.linkRecorders()]) places.set(one, name);
  return places.get(recorder);
}

watch(Site, 'obey', (one) => {
  if (IS_VIRTUAL && !site) one.clock.after(WRITE_INTERVAL_MS, weigh);
  site = one;
});
watch(Reporter, 'sample', (_, { flow, kind, first: number }) => {
  see(`${flow}/${number}`, 'its sender', kind === SampleKind.received ? 'delivered' : undefined);
});
watch(Output, 'send', ({ environment }, { payload, protocol }) => {
  const probe = probeAt(payload, protocol, payload.start);
  see(probe, placeOf(environment.recorder));
  return probe;
});
watch(Link, 'sendFrame', (_, packet) => probeAt(packet, wire.Protocol.ipv6, packet.start));
watch(LocalPort, 'enterLink', ({ current }, frame) => {
  const probe = probeIn(frame);
  if (current) see(probe, current.link.config.name);
  return probe;
});
watch(LocalPort, 'receive', ({ state }, frame) => {
  const probe = probeIn(frame);
  see(probe, state.node);
  return probe;
});
watch(Recorder, 'drop', (recorder, reason) => {
  const place = placeOf(recorder);
  if (QUEUE_DROPS.includes(reason) || !site.recorders.has(place)) lines.push({ timeMs: now(), place, reason });
  else see(atHand, place, reason);
});

if (!IS_VIRTUAL) setInterval(weigh, WRITE_INTERVAL_MS).unref();
process.on('exit', write);
