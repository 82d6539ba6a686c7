import { type Environment, Signal } from '@nemolab/core';
import {
  type Address,
  encodeNd,
  type ExtensionHeader,
  linkLocalOf,
  type Mac,
  multicastMac,
  ND_HOP_LIMIT,
  type NdMessage,
  type Packet,
  prependEthernet,
  Protocol,
  sealIcmp,
} from '@nemolab/wire';
import { addHeaders } from '../ip/outgoing';

const DEFAULT_MTU = 1500;

/** Carries an interface's frames away. It takes over each frame. */
export type Port = (frame: Packet) => void;

export interface NdSettings {
  /** How long DAD waits for an objection. 0 turns it off. */
  readonly dadMs: number;
  /** The longest random waits before DAD and before the first Router Solicitation. */
  readonly dadDelayMs: number;
  readonly solicitDelayMs: number;
  readonly solicit: boolean;
}

/** Framing and carrier. ND and MLD send through this, past routing, since routes depend on them. */
export class Link {
  readonly linkLocal: Address;
  readonly carrierChanged = new Signal<[up: boolean]>();
  carrier = false;
  /** The link-local address, and so probably the MAC, is another node's (RFC 4862 section 5.4.5). */
  disabled = false;
  mtu = DEFAULT_MTU;

  constructor(
    readonly environment: Environment,
    readonly name: string,
    readonly mac: Mac,
    readonly settings: NdSettings,
    private port: Port,
  ) {
    this.linkLocal = linkLocalOf(mac);
  }

  setCarrier(up: boolean): void {
    if (up === this.carrier) return;
    this.carrier = up;
    this.disabled = false;
    this.carrierChanged.emit(up);
  }

  /** Puts a queue in front of the port, and returns what that sends with. */
  divert(queue: Port): Port {
    const { port } = this;
    this.port = queue;
    return port;
  }

  sendFrame(packet: Packet, to: Mac): boolean {
    if (!this.carrier || this.disabled) {
      this.environment.recorder.drop(this.carrier ? 'link.disabled' : 'link.noCarrier');
      return false;
    }
    prependEthernet(packet, this.mac, to);
    this.port(packet);
    return true;
  }

  /** To a group, unless `to` names a neighbour. */
  sendNd(message: NdMessage, source: Address, destination: Address, to = multicastMac(destination)): void {
    this.sendFrame(this.ndPacket(message, source, destination), to);
  }

  ndPacket(message: NdMessage, source: Address, destination: Address): Packet {
    return this.icmpPacket(encodeNd(message), source, destination, ND_HOP_LIMIT);
  }

  icmpPacket(
    message: Packet,
    source: Address,
    destination: Address,
    hopLimit: number,
    extensions?: readonly ExtensionHeader[],
  ): Packet {
    sealIcmp(message, source, destination);
    return addHeaders(message, { source, destination, protocol: Protocol.icmp }, hopLimit, extensions);
  }
}
