import { type Address, ADDRESS_BYTES, readAddress, writeAddress } from './address';
import { plainChecksum } from './checksum';
import type { ExtensionHeader } from './extension-headers';
import { IPV6_HEADER_BYTES, IPV6_MIN_MTU, Protocol } from './ipv6';
import { malformed, type Malformed } from './parsed';
import {
  encodeShimOptions,
  type OptionPlaces,
  paddedTo8,
  readShimOptions,
  type ShimOptionName,
  type ShimOptions,
} from './shim6-options';

// Shim6's payload header and control messages: RFC 5533 section 5 and RFC 5534 section 5.

export const SHIM_HEADER_BYTES = 8;
export const MAX_SHIM_MESSAGE_BYTES = IPV6_MIN_MTU - IPV6_HEADER_BYTES;
/** Tags are plain numbers, which hold 53 bits. Bitwise operators would cut them to 32. */
export const CONTEXT_TAGS = 2 ** 47;
export const ShimErrorCode = { type: 0, option: 1, verification: 2, generation: 3, count: 4 } as const;
const REAP_STATES = ['Operational', 'Exploring', 'InboundOk'] as const;
export type ReapState = (typeof REAP_STATES)[number];

const TYPE_OFFSET = 2;
const CHECKSUM_OFFSET = 4;
const TAG_BYTES = 6;
const PAYLOAD_BIT = 0x80;
const PROBE_COUNTS_OFFSET = 12;
const PROBE_RECORD_BYTES = 2 * ADDRESS_BYTES + 8;

export interface ProbeRecord {
  readonly source: Address;
  readonly destination: Address;
  readonly nonce: number;
  readonly data: number;
}

/** `tag` is the sender's own in the handshake, and the receiver's after it. `nonce` is the initiator's or requester's. */
export type ShimMessage = { readonly options: ShimOptions } & (
  | { readonly kind: 'I1'; readonly tag: number; readonly nonce: number }
  | { readonly kind: 'R1'; readonly nonce: number; readonly responderNonce: number }
  | { readonly kind: 'I2'; readonly tag: number; readonly nonce: number; readonly responderNonce: number }
  | { readonly kind: 'R2'; readonly tag: number; readonly nonce: number }
  | { readonly kind: 'R1bis'; readonly packetTag: number; readonly responderNonce: number }
  | {
      readonly kind: 'I2bis';
      readonly tag: number;
      readonly nonce: number;
      readonly responderNonce: number;
      readonly packetTag: number;
    }
  | { readonly kind: 'Update'; readonly tag: number; readonly nonce: number }
  | { readonly kind: 'UpdateAck'; readonly tag: number; readonly nonce: number }
  | { readonly kind: 'Keepalive'; readonly tag: number }
  | {
      readonly kind: 'Probe';
      readonly tag: number;
      readonly state: ReapState;
      /** The first is this message. */
      readonly sent: readonly ProbeRecord[];
      readonly received: readonly ProbeRecord[];
    }
  | { readonly kind: 'Error'; readonly code: number; readonly pointer: number; readonly packet: Buffer }
);

export type ShimKind = ShimMessage['kind'];
export type ShimMessageOf<Kind extends ShimKind> = Extract<ShimMessage, { kind: Kind }>;

type Field = 'tag' | 'packetTag' | 'nonce' | 'responderNonce';

interface Layout {
  readonly type: number;
  /** Of the fixed part. */
  readonly bytes: number;
  readonly fields: Partial<Record<Field, number>>;
  readonly options?: readonly ShimOptionName[];
}

const OFFER: readonly ShimOptionName[] = ['locators', 'preferences', 'parameters', 'signature', 'keepaliveSeconds'];
const SECOND: readonly ShimOptionName[] = ['validator', 'ulids', 'fork', ...OFFER];

const LAYOUTS: Readonly<Record<ShimKind, Layout>> = {
  I1: { type: 1, bytes: 16, fields: { tag: 6, nonce: 12 }, options: ['ulids', 'fork'] },
  R1: { type: 2, bytes: 16, fields: { nonce: 8, responderNonce: 12 }, options: ['validator'] },
  I2: { type: 3, bytes: 24, fields: { tag: 6, nonce: 12, responderNonce: 16 }, options: SECOND },
  R2: { type: 4, bytes: 16, fields: { tag: 6, nonce: 12 }, options: OFFER },
  R1bis: { type: 5, bytes: 16, fields: { packetTag: 6, responderNonce: 12 }, options: ['validator'] },
  I2bis: { type: 6, bytes: 32, fields: { tag: 6, nonce: 12, responderNonce: 16, packetTag: 26 }, options: SECOND },
  Update: { type: 64, bytes: 16, fields: { tag: 6, nonce: 12 }, options: OFFER },
  UpdateAck: { type: 65, bytes: 16, fields: { tag: 6, nonce: 12 } },
  Keepalive: { type: 66, bytes: 16, fields: { tag: 6 } },
  Probe: { type: 67, bytes: 16, fields: { tag: 6 } },
  Error: { type: 68, bytes: 8, fields: {} },
};

const KINDS = new Map(Object.entries(LAYOUTS).map(([kind, { type }]) => [type, kind as ShimKind]));

function fieldsOf({ fields }: Layout): [field: Field, at: number, bytes: number][] {
  return Object.entries(fields).map(([field, at]) => [field as Field, at, /tag$/i.test(field) ? TAG_BYTES : 4]);
}

/** Whether the Shim6 header at `at` has a packet's payload after it, and is no control message. */
export function isShimPayload(bytes: Buffer, at: number): boolean {
  return (bytes[at + TYPE_OFFSET] ?? 0) >= PAYLOAD_BIT;
}

export function readPayloadTag(bytes: Buffer, at: number): number {
  return bytes.readUIntBE(at + TYPE_OFFSET, TAG_BYTES) - CONTEXT_TAGS;
}

export function shimPayloadHeader(tag: number): ExtensionHeader {
  const bytes = Buffer.alloc(SHIM_HEADER_BYTES);
  bytes.writeUIntBE(CONTEXT_TAGS + tag, TYPE_OFFSET, TAG_BYTES);
  return { protocol: Protocol.shim6, bytes };
}

function encodeRecord({ source, destination, nonce, data }: ProbeRecord): Buffer {
  const bytes = Buffer.alloc(PROBE_RECORD_BYTES);
  writeAddress(bytes, 0, source);
  writeAddress(bytes, ADDRESS_BYTES, destination);
  bytes.writeUInt32BE(nonce, 2 * ADDRESS_BYTES);
  bytes.writeUInt32BE(data, 2 * ADDRESS_BYTES + 4);
  return bytes;
}

function readRecords(bytes: Buffer, start: number, count: number): ProbeRecord[] {
  return Array.from({ length: count }, (_, index) => {
    const at = start + index * PROBE_RECORD_BYTES;
    return {
      source: readAddress(bytes, at),
      destination: readAddress(bytes, at + ADDRESS_BYTES),
      nonce: bytes.readUInt32BE(at + 2 * ADDRESS_BYTES),
      data: bytes.readUInt32BE(at + 2 * ADDRESS_BYTES + 4),
    };
  });
}

export function encodeShim(message: ShimMessage): Buffer {
  const layout = LAYOUTS[message.kind];
  const head = Buffer.alloc(layout.bytes);
  const parts: Buffer[] = [head];
  const values: Partial<Record<Field, number>> & { kind: ShimKind } = message;
  for (const [field, at, size] of fieldsOf(layout)) head.writeUIntBE(values[field]!, at, size);
  if (message.kind === 'Probe') {
    const { sent, received, state } = message;
    head.set([(received.length << 4) | sent.length, REAP_STATES.indexOf(state) << 6], PROBE_COUNTS_OFFSET);
    parts.push(...[...sent, ...received].map(encodeRecord));
  } else if (message.kind === 'Error') {
    head[TYPE_OFFSET + 1] = message.code << 1;
    head.writeUInt16BE(message.pointer, CHECKSUM_OFFSET + 2);
    parts.push(Buffer.concat([message.packet], paddedTo8(message.packet.length)));
  }
  const bytes = Buffer.concat([...parts, ...encodeShimOptions(message.options)]);
  bytes.set([Protocol.none, bytes.length / 8 - 1, layout.type]);
  bytes.writeUInt16BE(plainChecksum(bytes), CHECKSUM_OFFSET);
  return bytes;
}

/** A fault of which the sender is told in an Error message. `at` is counted from the Shim6 header. */
export interface ShimFault extends Malformed {
  readonly error?: { readonly code: number; readonly at: number };
}

export type ParsedShim = { readonly ok: true; readonly value: ShimMessage; readonly places: OptionPlaces } | ShimFault;

export function shimFault(reason: string, code: number, at: number): ShimFault {
  return { ok: false, reason, error: { code, at } };
}

const MALFORMED = malformed('shim.malformed');

/** What lies between the fixed part and the options, and where that ends. */
function readBody(kind: ShimKind, bytes: Buffer): { readonly body: object; readonly end: number } | undefined {
  const start = LAYOUTS[kind].bytes;
  if (kind === 'Error') {
    const [code, pointer] = [bytes[TYPE_OFFSET + 1]! >> 1, bytes.readUInt16BE(CHECKSUM_OFFSET + 2)];
    return { body: { code, pointer, packet: bytes.subarray(start) }, end: bytes.length };
  }
  if (kind !== 'Probe') return { body: {}, end: start };
  const counts = bytes[PROBE_COUNTS_OFFSET]!;
  const state = REAP_STATES[bytes[PROBE_COUNTS_OFFSET + 1]! >> 6];
  const [sent, all] = [counts & 0xf, (counts & 0xf) + (counts >> 4)];
  const end = start + all * PROBE_RECORD_BYTES;
  if (!state || sent === 0 || end > bytes.length) return undefined;
  const records = readRecords(bytes, start, all);
  return { body: { state, sent: records.slice(0, sent), received: records.slice(sent) }, end };
}

/** A control message, with the checks of RFC 5533 section 12.3 that need no addresses. */
export function parseShim(packet: Buffer): ParsedShim {
  const length = 8 + 8 * (packet[1] ?? 0);
  if (length > Math.min(packet.length, MAX_SHIM_MESSAGE_BYTES) || isShimPayload(packet, 0)) return MALFORMED;
  const bytes = packet.subarray(0, length);
  // The last bit of the first word is set in HIP, which shares the format.
  if (plainChecksum(bytes) !== 0 || bytes[TYPE_OFFSET + 1]! & 1) return MALFORMED;
  const kind = KINDS.get(bytes[TYPE_OFFSET]!);
  if (!kind) return shimFault('shim.type', ShimErrorCode.type, TYPE_OFFSET);
  const layout = LAYOUTS[kind];
  const middle = length >= layout.bytes ? readBody(kind, bytes) : undefined;
  const read = middle && readShimOptions(bytes, middle.end, layout.options ?? []);
  if (!read) return MALFORMED;
  if ('criticalAt' in read) return shimFault('shim.option', ShimErrorCode.option, read.criticalAt);
  const { options, places } = read;
  if (layout.options?.includes('validator') && !options.validator) return MALFORMED;
  const fields = fieldsOf(layout).map(([field, at, size]) => [field, bytes.readUIntBE(at, size) % CONTEXT_TAGS]);
  return { ok: true, value: { kind, ...Object.fromEntries(fields), ...middle.body, options } as ShimMessage, places };
}
