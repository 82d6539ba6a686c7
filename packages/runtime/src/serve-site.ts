import type { Duplex } from 'node:stream';
import { Clock } from '@nemolab/core';
import { Site } from '@nemolab/node';
import { Channel, type FromSite, reportToText, type ToSite } from './channel';
import { clockIdentity } from './clock-identity';
import { heapGovernor } from './frugal-heap';
import type { GuestHost, GuestServices } from './guest-services';
import { Lateness } from './lateness';
import { RealTime } from './real-time';
import type { VxlanSocket } from './vxlan-socket';

/** Lets datagrams that the kernel still holds be counted. */
const LAST_DATAGRAMS_MS = 50;
const FEW_SITES = 20;

function usage(): { cpuMs: number; memoryBytes: number } {
  const { user, system } = process.cpuUsage();
  return { cpuMs: (user + system) / 1000, memoryBytes: process.memoryUsage.rss() };
}

/** Makes this process a site, which obeys the controller at the other end of `control`. */
export function serveSite(control: Duplex, socket: VxlanSocket, hostGuest?: GuestHost): void {
  let running: { readonly site: Site; readonly time: RealTime } | undefined;
  let missed = 0;

  const channel = new Channel<FromSite, ToSite>(control, (message) => {
    switch (message.kind) {
      case 'setup':
        return setUp(message);
      case 'command':
        if (message.command.kind === 'begin') {
          running?.time.lateness.watchFrom(message.command.atMs);
          socket.lateness.watchFrom(message.command.atMs);
        }
        return running?.site.obey(message.command);
      case 'time':
        return channel.send({ kind: 'time', askedNs: message.askedNs, nowNs: String(process.hrtime.bigint()) });
      case 'steer':
        return running?.time.steer(BigInt(message.epochNs));
      case 'pulse':
        return;
      case 'close':
        return void setTimeout(reportHealth, LAST_DATAGRAMS_MS);
    }
  });
  channel.send({ kind: 'listening', endpoint: socket.endpoint, clock: clockIdentity() });

  const services: GuestServices = {
    fail: (words) => channel.send({ kind: 'failed', words }),
    noteLost: (count) => (missed += count),
    noteRefused: () => socket.refused++,
  };

  function setUp({ setup, peers, epochNs }: ToSite & { kind: 'setup' }): void {
    const time = new RealTime(BigInt(epochNs), true);
    const governHeap = heapGovernor(setup.nodes);
    const site = new Site(setup, {
      clock: new Clock(time),
      report: (report) => {
        governHeap(socket.frames, time.now());
        channel.send({ kind: 'report', report: reportToText(report) });
      },
      answer: (id, answer) => channel.send({ kind: 'answer', id, answer }),
      remote: socket,
      isOneOfMany: peers.length > FEW_SITES,
      usage,
      hostGuest: hostGuest && ((context) => hostGuest(context, services)),
    });
    socket.connect(peers, time, (vni, frame, dueMs) => site.switchboard.receiveRemote(vni, frame, dueMs));
    running = { site, time };
    channel.send({ kind: 'ready' });
  }

  function reportHealth(): void {
    const health = {
      timers: running?.time.lateness ?? new Lateness(),
      frames: socket.lateness,
      datagramsSent: socket.sent,
      datagramsMissed: missed,
      datagramsReceived: socket.received,
      datagramsRefused: socket.refused,
    };
    channel.send({ kind: 'health', health });
  }
}
