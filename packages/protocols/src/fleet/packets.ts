import { addHeaders, DEFAULT_HOP_LIMIT, type Incoming } from '@nemolab/stack';
import {
  type Address,
  address,
  addressBytes,
  type BindingAck,
  type BindingError,
  type Echo,
  encodeEcho,
  encodeMobility,
  findUpperLayer,
  hasValidMobilityChecksum,
  homeAddressHeader,
  ICMP_HEADER_BYTES,
  IcmpType,
  IPV6_HEADER_BYTES,
  malformed,
  Packet,
  type Parsed,
  parsed,
  parseMobility,
  prependExtension,
  Protocol,
  readAddress,
  readEcho,
  readIpv6Header,
  ROUTING_TYPE_MOBILE,
  sealIcmp,
  upperLayerChecksum,
  writeAddress,
} from '@nemolab/wire';
import type { Roster } from './roster';

const SOURCE_OFFSET = 8;
const MH_CHECKSUM_OFFSET = 4;
const MH_SEQUENCE_OFFSET = 6;
const TYPE_2_HEADER_BYTES = 24;

/** Stand-ins, by which the fields of an encoded update are found. */
const SOME_HOME = address('a1a1:a2a2:a3a3:a4a4:a5a5:a6a6:a7a7:a8a8');
const SOME_CARE_OF = address('b1b1:b2b2:b3b3:b4b4:b5b5:b6b6:b7b7:b8b8');
const SOME_PREFIX = address('c1c1:c2c2:c3c3:c4c4:c5c5:c6c6:c7c7:c8c8');

export interface PacketOptions {
  readonly homeAgent: Address;
  readonly lifetimeMs: number;
  /** Absent for mobile nodes. */
  readonly mode?: 'explicit' | 'implicit';
}

export interface TunnelledEcho extends Echo {
  readonly type: number;
  readonly source: Address;
  readonly destination: Address;
}

export type Arrival = BindingAck | BindingError | ({ readonly kind: 'echo' } & TunnelledEcho);

/** An encoded update, and where the members' differ. */
interface Template {
  readonly bytes: Buffer;
  readonly mobilityAt: number;
  readonly homeAt: number;
  readonly careOfAt: number;
  /** -1 if it lists none. */
  readonly prefixAt: number;
}

function withHeader(packet: Packet, source: Address, destination: Address, protocol: number): Packet {
  return addHeaders(packet, { source, destination, protocol }, DEFAULT_HOP_LIMIT);
}

/** Every packet of a fleet's members is built and read here. */
export class FleetPackets {
  private readonly registration: Template;
  private readonly deregistration: Template;

  constructor(
    private readonly roster: Roster,
    private readonly options: PacketOptions,
  ) {
    this.registration = this.template(options.lifetimeMs);
    this.deregistration = this.template(0);
  }

  /** RFC 6275 section 11.7.1 and RFC 3963 section 5.2. Filling in a copy is several times quicker than encoding. */
  update(member: number, sequence: number, deregisters = false): Packet {
    const { roster } = this;
    const { bytes, mobilityAt, homeAt, careOfAt, prefixAt } = deregisters ? this.deregistration : this.registration;
    const packet = Packet.copyOf(bytes);
    const { buffer, start, end } = packet;
    const home = roster.homeAddress(member);
    const careOf = roster.careOf(member);
    writeAddress(buffer, start + SOURCE_OFFSET, careOf);
    writeAddress(buffer, start + homeAt, home);
    writeAddress(buffer, start + careOfAt, careOf);
    if (prefixAt >= 0) writeAddress(buffer, start + prefixAt, roster.prefix(member)!.address);
    const at = start + mobilityAt;
    buffer.writeUInt16BE(sequence, at + MH_SEQUENCE_OFFSET);
    const checksum = upperLayerChecksum(home, this.options.homeAgent, Protocol.mobility, buffer, at, end);
    buffer.writeUInt16BE(checksum, at + MH_CHECKSUM_OFFSET);
    return packet;
  }

  /** An echo request with a Home Address option. Without a binding it earns a Binding Error (section 9.3.1). */
  probe(member: number, echo: Echo): Packet {
    const home = this.roster.homeAddress(member);
    const message = encodeEcho(IcmpType.echoRequest, echo);
    sealIcmp(message, home, this.options.homeAgent);
    return this.fromHome(message, Protocol.icmp, home, this.roster.careOf(member));
  }

  /** Through the reverse tunnel (section 11.3.1). */
  tunnelled(member: number, echo: TunnelledEcho): Packet {
    const message = encodeEcho(echo.type, echo);
    sealIcmp(message, echo.source, echo.destination);
    withHeader(message, echo.source, echo.destination, Protocol.icmp);
    return withHeader(message, this.roster.careOf(member), this.options.homeAgent, Protocol.ipv6);
  }

  /** Reads a packet that came to the member's care-of address. */
  read(member: number, { packet, header }: Incoming): Parsed<Arrival> {
    const { buffer, start, end } = packet;
    const upper = findUpperLayer(buffer, start, end);
    if (header.source !== this.options.homeAgent) return malformed('fleet.stranger');
    if (upper?.protocol === Protocol.ipv6) return this.readTunnelled(member, buffer, upper.offset, end);
    if (upper?.protocol !== Protocol.mobility) return malformed('fleet.protocol');

    let { destination } = header;
    if (header.protocol === Protocol.routing) {
      // Section 11.3.3.
      const at = start + IPV6_HEADER_BYTES;
      const wellFormed =
        upper.offset >= at + TYPE_2_HEADER_BYTES && buffer[at + 2] === ROUTING_TYPE_MOBILE && buffer[at + 3] === 1;
      destination = readAddress(buffer, at + 8);
      if (!wellFormed || !this.roster.isHomeAddress(member, destination)) return malformed('rh2.invalid');
    }
    const bytes = buffer.subarray(upper.offset, end);
    if (!hasValidMobilityChecksum(header.source, destination, bytes)) return malformed('mh.checksum');
    const message = parseMobility(bytes);
    if (!message.ok) return message;
    const { value } = message;
    return value.kind === 'bindingAck' || value.kind === 'bindingError' ? parsed(value) : malformed('mh.type');
  }

  private readTunnelled(member: number, buffer: Buffer, start: number, end: number): Parsed<Arrival> {
    const inner = readIpv6Header(buffer, start, end);
    if (!inner || start + IPV6_HEADER_BYTES + inner.payloadLength > end) return malformed('tunnel.header');
    const { source, destination, protocol, payloadLength } = inner;
    if (!this.roster.owns(member, destination)) return malformed('tunnel.inner');
    const message = buffer.subarray(start + IPV6_HEADER_BYTES, start + IPV6_HEADER_BYTES + payloadLength);
    const type = protocol === Protocol.icmp && message.length >= ICMP_HEADER_BYTES ? message[0] : undefined;
    if (type !== IcmpType.echoRequest && type !== IcmpType.echoReply) return malformed('fleet.protocol');
    if (upperLayerChecksum(source, destination, protocol, message) !== 0) return malformed('icmp.checksum');
    return parsed({ kind: 'echo', type, source, destination, ...readEcho(message) });
  }

  private fromHome(message: Packet, protocol: number, home: Address, careOf: Address): Packet {
    prependExtension(message, homeAddressHeader(home), protocol);
    return withHeader(message, careOf, this.options.homeAgent, Protocol.destinationOptions);
  }

  private template(lifetimeMs: number): Template {
    const { homeAgent, mode } = this.options;
    const prefix = mode === 'explicit' && lifetimeMs > 0 && this.roster.prefix(0);
    const options = {
      alternateCareOf: SOME_CARE_OF,
      ...(prefix && { networkPrefixes: [{ address: SOME_PREFIX, length: prefix.length }] }),
    };
    const flags = { acknowledge: true, home: true, linkLocal: false, router: mode !== undefined };
    const message = encodeMobility(
      { kind: 'bindingUpdate', sequence: 0, ...flags, lifetimeMs, options },
      SOME_HOME,
      homeAgent,
    );
    const mobilityBytes = message.length;
    message.buffer.writeUInt16BE(0, message.start + MH_CHECKSUM_OFFSET);
    const bytes = Buffer.from(this.fromHome(message, Protocol.mobility, SOME_HOME, SOME_CARE_OF).bytes());
    const find = (standIn: Address): number => bytes.indexOf(addressBytes(standIn), IPV6_HEADER_BYTES);
    return {
      bytes,
      mobilityAt: bytes.length - mobilityBytes,
      homeAt: find(SOME_HOME),
      careOfAt: find(SOME_CARE_OF),
      prefixAt: find(SOME_PREFIX),
    };
  }
}
