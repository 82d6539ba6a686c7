import type { Socket } from 'node:dgram';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { Clock } from '@nemolab/core';
import { type Answer, type Node, type Report, Site, type TableExcerpt } from '@nemolab/node';
import type { Plan } from '@nemolab/topology';
import {
  ETHERNET_HEADER_BYTES,
  isGroupFrame,
  mac,
  type Mac,
  NEXT_HEADER_OFFSET,
  type Packet,
  prependEthernet,
  Protocol,
} from '@nemolab/wire';
import { DatagramWriter, type FrameTaker, readDatagram } from '../packages/runtime/src/datagrams';
import { NodeProcess } from '../packages/runtime/src/process/node-process';
import { RealTime } from '../packages/runtime/src/real-time';
import { LOOPBACK_BUNDLE_BYTES, VxlanSocket } from '../packages/runtime/src/vxlan-socket';
import { LOOPBACK, openSocket, saturate } from './generator';
import { setupOf } from './labs';

const TIMEOUT_MS = 30_000;
const POLL_MS = 50;
/** What a busy node has to send in half a millisecond. */
const BUNDLE_FRAMES = 32;
const BUNDLES_IN_FLIGHT = 16;
const MEASURE_MS = 400;

/** One frame a datagram, as with a foreign peer, or bundles, as between our own nodes. */
export type Framing = 'lone' | 'bundled';

/**
 * One node of a lab as the product's own process, under load from this one. The lab's other nodes run here, so that it
 * has real neighbours.
 */
export class Rig {
  readonly device: NodeProcess;
  private readonly time = new RealTime(process.hrtime.bigint(), false);
  private readonly writer = new DatagramWriter(LOOPBACK_BUNDLE_BYTES);
  private readonly site: Site;
  private readonly unsettled = new Map<string, boolean>();
  private answer: Answer | undefined;
  private failure: Error | undefined;
  /** While there is one, it stands in for the nodes here. */
  private countFrame: (() => void) | undefined;

  private constructor(
    private readonly plan: Plan,
    deviceName: string,
    private readonly socket: VxlanSocket,
    private readonly generator: Socket,
    private readonly framing: Framing,
  ) {
    const report = (site: string, { unsettled }: Report): void =>
      void this.unsettled.set(site, unsettled?.length !== 0);
    this.unsettled.set(deviceName, true).set('others', true);
    const answer = (_id: number, one: Answer): void => void (this.answer ??= one);
    this.device = new NodeProcess(deviceName, { report, answer, failed: (_, why) => (this.failure = why) });
    this.site = new Site(
      { ...setupOf(plan), nodes: plan.nodes.filter(({ name }) => name !== deviceName) },
      { clock: new Clock(this.time), report: (one) => report('others', one), answer: () => {}, remote: socket },
    );
  }

  /** `work` begins when the lab has settled. */
  static async with<Result>(
    plan: Plan,
    deviceName: string,
    framing: Framing,
    work: (rig: Rig) => Promise<Result>,
  ): Promise<Result> {
    const rig = new Rig(plan, deviceName, await VxlanSocket.open(), await openSocket(), framing);
    try {
      await rig.start();
      return await work(rig);
    } finally {
      await rig.close();
    }
  }

  /** One of the nodes that run here. */
  node(name: string): Node {
    return this.site.node(name)!;
  }

  /** An IPv6 packet as the datagram that that node would send the device over that link. */
  datagram(packet: Packet, from: string, link: string): Buffer {
    const { links, ports } = this.plan.wiring;
    const macOf = (node: string): Mac => mac(ports.find((port) => port.node === node && port.link === link)!.mac);
    prependEthernet(packet, macOf(from), macOf(this.device.name));
    this.writer.add(links.find(({ name }) => name === link)!.vni, packet, 0);
    return Buffer.from(this.writer.take()[0]!);
  }

  send(datagram: Uint8Array): void {
    this.generator.send(datagram);
  }

  /** The frames a second that the device sends while it never runs out of work. `next` gives lone datagrams. */
  rate(next: () => Buffer): Promise<number> {
    return this.framing === 'lone' ? saturate(this.generator, next, this.socket.endpoint.port) : this.keepBusy(next);
  }

  /** The device's. */
  async tables(): Promise<TableExcerpt> {
    this.answer = undefined;
    this.device.send({
      kind: 'command',
      command: { kind: 'ask', id: 0, node: this.device.name, question: { kind: 'tables' } },
    });
    await this.until('its tables', () => this.answer !== undefined);
    return this.answer! as TableExcerpt;
  }

  async until(what: string, isSo: () => boolean): Promise<void> {
    for (let waitedMs = 0; !isSo(); waitedMs += POLL_MS) {
      if (this.failure) throw this.failure;
      if (waitedMs > TIMEOUT_MS) throw new Error(`waited in vain for ${what}`);
      await sleep(POLL_MS);
    }
  }

  /** Each frame must cause one other. */
  private async keepBusy(next: () => Buffer): Promise<number> {
    let [sent, received, lastMs] = [0, 0, 0];
    const bundle: FrameTaker = (vni, frame) => (this.writer.add(vni, frame, 0), true);
    const offer = (): void => {
      for (let count = 0; count < BUNDLE_FRAMES; count++) readDatagram(next(), 0, bundle);
      this.send(this.writer.take()[0]!);
      sent += BUNDLE_FRAMES;
    };
    const fromMs = performance.now();
    this.countFrame = () => {
      if (++received % BUNDLE_FRAMES !== 0) return;
      lastMs = performance.now();
      if (lastMs - fromMs < MEASURE_MS) offer();
    };
    for (let count = 0; count < BUNDLES_IN_FLIGHT; count++) offer();
    await this.until('the last frames', () => received >= sent);
    this.countFrame = undefined;
    return (1000 * sent) / (lastMs - fromMs);
  }

  private async start(): Promise<void> {
    const { plan, device, site, socket, generator, time } = this;
    const { endpoint } = await device.expect('listening', TIMEOUT_MS);
    const others = plan.nodes.map(({ name }) => name).filter((name) => name !== device.name);
    const peers = [
      { site: device.name, nodes: [device.name], endpoint },
      {
        site: 'others',
        nodes: others,
        endpoint: { ...socket.endpoint, ...(this.framing === 'lone' && { bundleBytes: 0 }) },
      },
      { site: 'generator', nodes: [], endpoint: { host: LOOPBACK, port: generator.address().port, bundleBytes: 0 } },
    ];
    socket.connect(peers, time, (vni, frame, dueMs) => {
      // Neighbor Discovery goes on meanwhile.
      const isIcmp = frame.buffer[frame.start + ETHERNET_HEADER_BYTES + NEXT_HEADER_OFFSET] === Protocol.icmp;
      if (!this.countFrame || isIcmp || isGroupFrame(frame)) return site.switchboard.receiveRemote(vni, frame, dueMs);
      this.countFrame();
      return true;
    });
    const nodes = plan.nodes.filter(({ name }) => name === device.name);
    device.send({ kind: 'setup', setup: { ...setupOf(plan), nodes }, peers, epochNs: String(time.epochNs) });
    await device.expect('ready', TIMEOUT_MS);
    generator.connect(endpoint.port, LOOPBACK);
    await once(generator, 'connect');
    for (const kind of ['power-on', 'begin'] as const) {
      const command = { kind, atMs: time.now() + POLL_MS };
      device.send({ kind: 'command', command });
      site.obey(command);
      await this.until('the lab to settle', () => ![...this.unsettled.values()].includes(true));
    }
  }

  private async close(): Promise<void> {
    this.time.stop();
    await this.device.end();
    this.socket.close();
    this.generator.close();
  }
}
