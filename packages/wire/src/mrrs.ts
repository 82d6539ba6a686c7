import { type Address, ADDRESS_BYTES, readAddress, writeAddress } from './address';
import { malformed, type Parsed, parsed } from './parsed';
import type { Prefix } from './prefix';

// The adverts of Mobile Routers Resource Sharing. docs/mrrs-adverts.md describes the format.

export const NMRL_PORT = 11233;
export const TRAFFIC_PORT = 11234;
const MAX_ADVERTISED_UPLINKS = 16;
export const MAX_ADVERTISED_TRAFFIC = 16;
export const ADVERT_SIGNATURE_BYTES = 16;

const VERSION = 1;
const HEADER_BYTES = 28;
const Kind = { nmrl: 1, traffic: 2 } as const;
const RecordType = { padding: 0, router: 1, uplink: 2, duty: 3, traffic: 4, signature: 255 } as const;
const RECORD_BYTES: ReadonlyMap<number, number> = new Map([
  [RecordType.router, 56],
  [RecordType.uplink, 34],
  [RecordType.duty, 10],
  [RecordType.traffic, 64],
  [RecordType.signature, ADVERT_SIGNATURE_BYTES],
]);
const Operation = { add: 1, del: 2 } as const;
const UplinkFlag = { standby: 0x80, metered: 0x40, weak: 0x20 } as const;
const RouterFlag = { mains: 0x80, rollCall: 0x40 } as const;
const UNKNOWN = 0xffffffff;
const UNKNOWN_SIGNAL = -0x8000;

export interface RouterRecord {
  readonly onMains: boolean;
  /** Every router that hears this is to advertise at once. */
  readonly rollCall?: true;
  readonly chargePercent: number;
  readonly minutesLeft: number | undefined;
  readonly energyJoules: number;
  /** What it draws with no uplink awake, and the ingress interface's part of that. */
  readonly baseWatts: number;
  readonly ingressWatts: number;
  /** The next advert follows within this. */
  readonly intervalMs: number;
  readonly homeAgent: Address;
  readonly prefix: Prefix;
}

export interface UplinkRecord {
  /** ADD: it is bound and may be borrowed. Otherwise DEL. */
  readonly lent: boolean;
  /** It is not lent now, but is expected to work if it is asked for. */
  readonly standby: boolean;
  readonly metered: boolean;
  /** Its signal is under its owner's threshold. */
  readonly weak: boolean;
  readonly bid: number;
  readonly lifetimeSeconds: number;
  readonly bitsPerSecond: number | undefined;
  readonly delayMs: number | undefined;
  readonly drawWatts: number;
  readonly priority: number;
  readonly rangeMetres: number | undefined;
  readonly signalDbm: number | undefined;
}

/** The sender keeps this uplink awake for an idle cluster. */
export interface DutyRecord {
  readonly bid: number;
  readonly term: number;
  readonly holdSeconds: number;
}

export interface TrafficRecord {
  readonly protocol: number;
  readonly priority: number;
  readonly port: number;
  readonly lifetimeSeconds: number;
  readonly bitsPerSecond: number;
  readonly source: Address;
  readonly destination: Address;
  /** The uplink that suits it best. A BID of 0 names none. */
  readonly owner: Address;
  readonly bid: number;
}

export type AdvertBody =
  | {
      readonly kind: 'nmrl';
      readonly router: RouterRecord;
      readonly uplinks: readonly UplinkRecord[];
      readonly duty: DutyRecord | undefined;
    }
  | { readonly kind: 'traffic'; readonly traffic: readonly TrafficRecord[] };

export type Advert = AdvertBody & {
  /** The sender's clock in microseconds, and higher in each advert. */
  readonly counter: number;
  readonly homeAddress: Address;
};

function writeAmount(bytes: Buffer, at: number, value: number | undefined): void {
  bytes.writeUInt32BE(value === undefined ? UNKNOWN : Math.max(0, Math.min(UNKNOWN - 1, Math.round(value))), at);
}

function readAmount(bytes: Buffer, at: number): number | undefined {
  const value = bytes.readUInt32BE(at);
  return value === UNKNOWN ? undefined : value;
}

const writeLong = (bytes: Buffer, at: number, value: number): number =>
  bytes.writeBigUInt64BE(BigInt(Math.round(value)), at);
const readLong = (bytes: Buffer, at: number): number => Number(bytes.readBigUInt64BE(at));

function writeRouter(bytes: Buffer, router: RouterRecord): void {
  const flags = (router.onMains ? RouterFlag.mains : 0) | (router.rollCall ? RouterFlag.rollCall : 0);
  bytes.set([flags, router.chargePercent, 0, router.prefix.length]);
  writeAmount(bytes, 4, router.minutesLeft);
  writeAmount(bytes, 8, router.energyJoules);
  writeAmount(bytes, 12, 1000 * router.baseWatts);
  writeAmount(bytes, 16, 1000 * router.ingressWatts);
  writeAmount(bytes, 20, router.intervalMs);
  writeAddress(bytes, 24, router.homeAgent);
  writeAddress(bytes, 40, router.prefix.address);
}

function readRouter(bytes: Buffer): RouterRecord {
  return {
    onMains: (bytes[0]! & RouterFlag.mains) !== 0,
    ...(bytes[0]! & RouterFlag.rollCall ? { rollCall: true } : {}),
    chargePercent: bytes[1]!,
    minutesLeft: readAmount(bytes, 4),
    energyJoules: bytes.readUInt32BE(8),
    baseWatts: bytes.readUInt32BE(12) / 1000,
    ingressWatts: bytes.readUInt32BE(16) / 1000,
    intervalMs: bytes.readUInt32BE(20),
    homeAgent: readAddress(bytes, 24),
    prefix: { address: readAddress(bytes, 40), length: bytes[3]! },
  };
}

function writeUplink(bytes: Buffer, uplink: UplinkRecord): void {
  const { standby, metered, weak } = UplinkFlag;
  bytes[0] = uplink.lent ? Operation.add : Operation.del;
  bytes[1] = (uplink.standby ? standby : 0) | (uplink.metered ? metered : 0) | (uplink.weak ? weak : 0);
  bytes.writeUInt16BE(uplink.bid, 2);
  writeAmount(bytes, 4, uplink.lifetimeSeconds);
  writeLong(bytes, 8, uplink.bitsPerSecond ?? 0);
  writeAmount(bytes, 16, uplink.delayMs);
  writeAmount(bytes, 20, 1000 * uplink.drawWatts);
  bytes.writeInt32BE(uplink.priority, 24);
  writeAmount(bytes, 28, uplink.rangeMetres);
  bytes.writeInt16BE(Math.round(uplink.signalDbm ?? UNKNOWN_SIGNAL), 32);
}

function readUplink(bytes: Buffer): UplinkRecord {
  const signal = bytes.readInt16BE(32);
  return {
    lent: bytes[0] === Operation.add,
    standby: (bytes[1]! & UplinkFlag.standby) !== 0,
    metered: (bytes[1]! & UplinkFlag.metered) !== 0,
    weak: (bytes[1]! & UplinkFlag.weak) !== 0,
    bid: bytes.readUInt16BE(2),
    lifetimeSeconds: bytes.readUInt32BE(4),
    bitsPerSecond: readLong(bytes, 8) || undefined,
    delayMs: readAmount(bytes, 16),
    drawWatts: bytes.readUInt32BE(20) / 1000,
    priority: bytes.readInt32BE(24),
    rangeMetres: readAmount(bytes, 28),
    signalDbm: signal === UNKNOWN_SIGNAL ? undefined : signal,
  };
}

function writeDuty(bytes: Buffer, duty: DutyRecord): void {
  bytes.writeUInt16BE(duty.bid, 0);
  writeAmount(bytes, 2, duty.term);
  writeAmount(bytes, 6, duty.holdSeconds);
}

function readDuty(bytes: Buffer): DutyRecord {
  return { bid: bytes.readUInt16BE(0), term: bytes.readUInt32BE(2), holdSeconds: bytes.readUInt32BE(6) };
}

function writeTraffic(bytes: Buffer, traffic: TrafficRecord): void {
  bytes.set([traffic.protocol, traffic.priority]);
  bytes.writeUInt16BE(traffic.port, 2);
  bytes.writeUInt16BE(Math.min(0xffff, traffic.lifetimeSeconds), 4);
  bytes.writeUInt16BE(traffic.bid, 6);
  writeLong(bytes, 8, traffic.bitsPerSecond);
  for (const [index, address] of [traffic.source, traffic.destination, traffic.owner].entries())
    writeAddress(bytes, 16 + index * ADDRESS_BYTES, address);
}

function readTraffic(bytes: Buffer): TrafficRecord {
  return {
    protocol: bytes[0]!,
    priority: bytes[1]!,
    port: bytes.readUInt16BE(2),
    lifetimeSeconds: bytes.readUInt16BE(4),
    bid: bytes.readUInt16BE(6),
    bitsPerSecond: readLong(bytes, 8),
    source: readAddress(bytes, 16),
    destination: readAddress(bytes, 32),
    owner: readAddress(bytes, 48),
  };
}

function record<Value>(type: number, value: Value, write: (bytes: Buffer, value: Value) => void): Buffer {
  const bytes = Buffer.alloc(2 + RECORD_BYTES.get(type)!);
  bytes.set([type, bytes.length - 2]);
  write(bytes.subarray(2), value);
  return bytes;
}

/** `sign` is given all that comes before the signature's record. */
export function encodeAdvert(advert: Advert, sign?: (signed: Buffer) => Buffer): Buffer {
  const header = Buffer.alloc(HEADER_BYTES);
  header.set([VERSION, Kind[advert.kind]]);
  writeLong(header, 4, advert.counter);
  writeAddress(header, 12, advert.homeAddress);
  const records =
    advert.kind === 'traffic'
      ? advert.traffic.map((traffic) => record(RecordType.traffic, traffic, writeTraffic))
      : [
          record(RecordType.router, advert.router, writeRouter),
          ...advert.uplinks.map((uplink) => record(RecordType.uplink, uplink, writeUplink)),
          ...(advert.duty ? [record(RecordType.duty, advert.duty, writeDuty)] : []),
        ];
  // Wireshark takes a bare header for E100 encapsulation, and calls it malformed.
  if (records.length === 0) records.push(Buffer.of(RecordType.padding, 0));
  const signed = Buffer.concat([header, ...records]);
  if (!sign) return signed;
  return Buffer.concat([
    signed,
    record(RecordType.signature, sign(signed), (bytes, signature) => bytes.set(signature)),
  ]);
}

/** The values by type. A record may be longer than we know it, and one of an unknown type is passed over. */
function splitRecords(bytes: Buffer): Map<number, Buffer[]> | undefined {
  const records = new Map<number, Buffer[]>();
  for (let at = HEADER_BYTES; at < bytes.length;) {
    const type = bytes[at]!;
    const end = at + 2 + (bytes[at + 1] ?? 0);
    const value = bytes.subarray(at + 2, end);
    if (end > bytes.length || value.length < (RECORD_BYTES.get(type) ?? 0)) return undefined;
    if (type === RecordType.signature && (end < bytes.length || value.length > ADVERT_SIGNATURE_BYTES))
      return undefined;
    if (!records.get(type)?.push(value)) records.set(type, [value]);
    at = end;
  }
  return records;
}

function readBody(kind: number, valuesOf: (type: number) => Buffer[]): AdvertBody | undefined {
  if (kind === Kind.traffic) {
    const traffic = valuesOf(RecordType.traffic);
    return traffic.length <= MAX_ADVERTISED_TRAFFIC
      ? { kind: 'traffic', traffic: traffic.map(readTraffic) }
      : undefined;
  }
  const [router, ...moreRouters] = valuesOf(RecordType.router).map(readRouter);
  const [duty, ...moreDuties] = valuesOf(RecordType.duty).map(readDuty);
  if (kind !== Kind.nmrl || !router || moreRouters.length + moreDuties.length > 0) return undefined;
  if (router.chargePercent > 100 || router.prefix.length > 128 || router.intervalMs === 0) return undefined;
  if (valuesOf(RecordType.uplink).some(([operation]) => operation !== Operation.add && operation !== Operation.del))
    return undefined;
  const uplinks = valuesOf(RecordType.uplink).map(readUplink);
  const bids = new Set(uplinks.map(({ bid }) => bid));
  if (bids.size < uplinks.length || bids.size > MAX_ADVERTISED_UPLINKS || bids.has(0)) return undefined;
  return duty && !bids.has(duty.bid) ? undefined : { kind: 'nmrl', router, uplinks, duty };
}

export interface ReceivedAdvert {
  readonly advert: Advert;
  readonly signed: Buffer;
  readonly signature: Buffer | undefined;
}

export function parseAdvert(bytes: Buffer): Parsed<ReceivedAdvert> {
  if (bytes.length < HEADER_BYTES) return malformed('mrrs.malformed');
  if (bytes[0] !== VERSION) return malformed('mrrs.version');
  const records = splitRecords(bytes);
  const body = records && readBody(bytes[1]!, (type) => records.get(type) ?? []);
  if (!body) return malformed('mrrs.malformed');
  const signature = records.get(RecordType.signature)?.[0];
  const signed = signature ? bytes.subarray(0, -2 - signature.length) : bytes;
  return parsed({
    advert: { ...body, counter: readLong(bytes, 4), homeAddress: readAddress(bytes, 12) },
    signed,
    signature,
  });
}
