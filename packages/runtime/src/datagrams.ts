import {
  Packet,
  readShort,
  readWord,
  takeVxlan,
  VXLAN_HEADER_BYTES,
  writeShort,
  writeVxlan,
  writeWord,
} from '@nemolab/wire';

// What sites send each other. A lone frame is plain VXLAN (RFC 7348), with the time at which it is due as an Ethernet
// trailer. A bundle is a zero byte, which no VXLAN header starts with, and then several of those, each after its length.

const BUNDLE_MARK = 0;
const MARK_BYTES = 1;
const LENGTH_BYTES = 2;
/** Microseconds of the lab's clock, modulo 2 ** 32. */
const STAMP_BYTES = 4;
const MAX_DATAGRAM_BYTES = 65_507;
const FIRST_RECORD = MARK_BYTES + LENGTH_BYTES;

function recordBytes(frame: Packet): number {
  return LENGTH_BYTES + VXLAN_HEADER_BYTES + frame.length + STAMP_BYTES;
}

/** The frames that wait for one site, laid out as the datagrams that will carry them. */
export class DatagramWriter {
  private memory: ArrayBuffer | undefined;
  private buffer = Buffer.alloc(0);
  private finished: Uint8Array[] = [];
  /** Of the last datagram, which may still grow. */
  private start = 0;
  private end = 0;
  private frames = 0;

  /** A frame that is too large for a bundle goes alone. */
  constructor(private readonly bundleBytes: number) {}

  get isEmpty(): boolean {
    return this.end === 0;
  }

  /** If not, `take` must come first. No bundle is begun that could not grow to its full size. */
  hasRoomFor(frame: Packet): boolean {
    if (this.lastTakes(frame)) return true;
    return this.end + Math.max(this.bundleBytes, MARK_BYTES + recordBytes(frame)) <= MAX_DATAGRAM_BYTES;
  }

  add(vni: number, frame: Packet, dueMs: number): void {
    if (!this.lastTakes(frame)) this.beginDatagram();
    const { buffer } = this;
    const at = this.end + LENGTH_BYTES;
    this.end += recordBytes(frame);
    this.frames++;
    writeShort(buffer, at - LENGTH_BYTES, this.end - at);
    writeVxlan(buffer, at, vni);
    buffer.set(frame.view(), at + VXLAN_HEADER_BYTES);
    writeWord(buffer, this.end - STAMP_BYTES, Math.ceil(dueMs * 1000));
  }

  /** The datagrams, which are overwritten by the next unless `abandonBuffer` is called. */
  take(): Uint8Array[] {
    this.finishDatagram();
    const { finished } = this;
    this.finished = [];
    this.end = 0;
    return finished;
  }

  abandonBuffer(): void {
    this.memory = undefined;
  }

  private lastTakes(frame: Packet): boolean {
    return this.frames > 0 && this.end - this.start + recordBytes(frame) <= this.bundleBytes;
  }

  private beginDatagram(): void {
    this.finishDatagram();
    this.memory ??= (this.buffer = Buffer.allocUnsafeSlow(MAX_DATAGRAM_BYTES)).buffer;
    this.start = this.end;
    this.buffer[this.end] = BUNDLE_MARK;
    this.end += MARK_BYTES;
  }

  private finishDatagram(): void {
    if (this.frames === 0) return;
    const from = this.start + (this.frames === 1 ? FIRST_RECORD : 0);
    this.finished.push(new Uint8Array(this.memory!, from, this.end - from));
    this.frames = 0;
  }
}

/** Says whether the frame belonged to the lab. */
export type FrameTaker = (vni: number, frame: Packet, dueMs: number) => boolean;

/** Hands on each frame as a view. Returns false, and stops, at the first that is malformed or not taken. */
export function readDatagram(datagram: Buffer, nowMs: number, take: FrameTaker): boolean {
  const { length } = datagram;
  if (datagram[0] !== BUNDLE_MARK) return readFrame(datagram, 0, length, nowMs, take);
  let end = MARK_BYTES;
  do {
    const start = end + LENGTH_BYTES;
    end = start + readShort(datagram, end);
    if (end > length || !readFrame(datagram, start, end, nowMs, take)) return false;
  } while (end < length);
  return true;
}

function readFrame(datagram: Buffer, start: number, end: number, nowMs: number, take: FrameTaker): boolean {
  const frame = new Packet(datagram, start, end - STAMP_BYTES, start);
  const vni = takeVxlan(frame);
  if (vni === undefined) return false;
  const nowUs = Math.floor(nowMs * 1000);
  return take(vni, frame, (nowUs + ((readWord(datagram, frame.end) - nowUs) | 0)) / 1000);
}
