import { createSocket, type Socket } from 'node:dgram';
import { once } from 'node:events';
import type { Remote } from '@nemolab/link';
import type { Packet } from '@nemolab/wire';
import type { Endpoint, Peer } from './channel';
import { DatagramWriter, type FrameTaker, readDatagram } from './datagrams';
import { Lateness } from './lateness';
import type { RealTime } from './real-time';

const LOOPBACK = '127.0.0.1';
/** The kernel may grant less. */
const SOCKET_BUFFER_BYTES = 8 * 1024 * 1024;
export const LOOPBACK_BUNDLE_BYTES = 60_000;
/** A bundle that crosses a real network is never fragmented, since one lost piece would lose all its frames. */
const NETWORK_BUNDLE_BYTES = 1400;
/** Enough for a lax timer and the way to another process. */
const LEAD_MS = 2;
/** A frame is held no longer, whatever its stamp says. */
const LONGEST_HOLD_MS = 50;

interface Destination extends Peer {
  readonly writer: DatagramWriter;
  sent: number;
}

/**
 * A site's UDP socket. Frames go straight to the other sites. A turn of the event loop first reads its datagrams, then
 * handles them, and then sends, since the kernel's code and ours would push each other out of the processor's caches.
 */
export class VxlanSocket implements Remote {
  readonly leadMs = LEAD_MS;
  /** From when a frame was due to when this site read it. */
  readonly lateness = new Lateness();
  /** Sent and read. */
  frames = 0;
  received = 0;
  refused = 0;
  private readonly byNode = new Map<string, Destination>();
  private readonly waiting: Destination[] = [];
  private time = { now: (): number => 0 };
  private readInbox = (): void => {};
  private endOfTurn: NodeJS.Immediate | undefined;

  private constructor(
    private readonly socket: Socket,
    private readonly bundleBytes: number,
  ) {}

  static async open(address = LOOPBACK, port = 0): Promise<VxlanSocket> {
    // Peers are named by address, and the default look-up would cost every datagram a turn of the event loop.
    const socket = createSocket({ type: 'udp4', lookup: (host, _options, found) => found(null, host, 4) });
    const listening = once(socket, 'listening');
    socket.bind(port, address);
    await listening;
    // A datagram that fails shows as lost in the fidelity figures.
    socket.on('error', () => {});
    enlargeBuffers(socket);
    const fitsBuffer = socket.getSendBufferSize() >= LOOPBACK_BUNDLE_BYTES;
    return new VxlanSocket(socket, address === LOOPBACK && fitsBuffer ? LOOPBACK_BUNDLE_BYTES : NETWORK_BUNDLE_BYTES);
  }

  get endpoint(): Endpoint {
    const { address, port } = this.socket.address();
    return { host: address, port, bundleBytes: this.bundleBytes };
  }

  /** Datagrams by site, for those that were sent any. */
  get sent(): [site: string, datagrams: number][] {
    return [...new Set(this.byNode.values())].filter(({ sent }) => sent > 0).map(({ site, sent }) => [site, sent]);
  }

  /** Datagrams from anyone but the peers are refused. */
  connect(peers: readonly Peer[], time: RealTime, receive: FrameTaker): void {
    this.time = time;
    // Processes share a host, and containers a port.
    const hostsByPort = new Map<number, Set<string>>();
    for (const { site, nodes, endpoint } of peers) {
      const destination = { site, nodes, endpoint, writer: new DatagramWriter(endpoint.bundleBytes), sent: 0 };
      for (const node of nodes) this.byNode.set(node, destination);
      hostsByPort.set(endpoint.port, (hostsByPort.get(endpoint.port) ?? new Set<string>()).add(endpoint.host));
    }
    const inbox: Buffer[] = [];
    let nowMs = 0;
    const take: FrameTaker = (vni, frame, dueMs) => {
      this.frames++;
      this.lateness.note(dueMs, nowMs);
      return receive(vni, frame, Math.min(dueMs, nowMs + LONGEST_HOLD_MS));
    };
    this.readInbox = time.beforeTimers = () => {
      for (const datagram of inbox) {
        nowMs = time.hold();
        if (readDatagram(datagram, nowMs, take)) this.received++;
        else this.refused++;
      }
      inbox.length = 0;
      time.release();
    };
    time.beforeRest = () => this.flush();
    this.socket.on('message', (datagram, sender) => {
      if (!hostsByPort.get(sender.port)?.has(sender.address)) return void this.refused++;
      inbox.push(datagram);
      this.planEndOfTurn();
    });
  }

  placeOf(node: string): string {
    return this.byNode.get(node)!.site;
  }

  send(node: string, vni: number, frame: Packet, dueMs: number): void {
    const destination = this.byNode.get(node)!;
    const { writer } = destination;
    if (writer.isEmpty) this.waiting.push(destination);
    else if (!writer.hasRoomFor(frame)) this.transmit(destination);
    this.frames++;
    writer.add(vni, frame, Math.max(dueMs, this.time.now()));
    this.planEndOfTurn();
  }

  close(): void {
    clearImmediate(this.endOfTurn);
    this.flush();
    this.socket.close();
  }

  private planEndOfTurn(): void {
    this.endOfTurn ??= setImmediate(this.endTurn);
  }

  private readonly endTurn = (): void => {
    this.readInbox();
    this.flush();
    this.endOfTurn = undefined;
  };

  private flush(): void {
    for (const destination of this.waiting) this.transmit(destination);
    this.waiting.length = 0;
  }

  private transmit(destination: Destination): void {
    const { writer, endpoint } = destination;
    for (const datagram of writer.take()) {
      this.socket.send(datagram, endpoint.port, endpoint.host);
      destination.sent++;
    }
    // The kernel has mostly copied them by now.
    if (this.socket.getSendQueueCount() > 0) writer.abandonBuffer();
  }
}

/** Linux caps a request that is too large, and other systems refuse it. */
export function enlargeBuffers(socket: Socket): void {
  for (let bytes = SOCKET_BUFFER_BYTES; bytes > socket.getRecvBufferSize(); bytes /= 2) {
    try {
      socket.setRecvBufferSize(bytes);
      return socket.setSendBufferSize(bytes);
    } catch {
      continue;
    }
  }
}
