import { CappedMap } from '@nemolab/core';
import { addHeaders, DEFAULT_HOP_LIMIT, type Incoming, type Outgoing, TransformStage, Tunnel } from '@nemolab/stack';
import { type Address, IPV6_HEADER_BYTES, type Ipv6Header, parseMobility, Protocol, UNSPECIFIED } from '@nemolab/wire';
import type { Domain } from './domain';
import { isForTop } from './top-relay';

const COOKIE_LIFETIME_MS = 10_000;
const MAX_COOKIES = 1024;

function initCookie(protocol: number, message: Buffer): bigint | undefined {
  const found = protocol === Protocol.mobility ? parseMobility(message) : undefined;
  return found?.ok && found.value.kind === 'careOfTestInit' ? found.value.cookie : undefined;
}

/** What comes out of it is for us, although it is addressed to the top router. */
class TunnelFromTop extends Tunnel {
  claims(): boolean {
    return true;
  }
}

/**
 * Return routability for a care-of address that is the top router's. A Care-of Test names no home address, so a lower
 * router tunnels its Init to the top router, which knows the answer by its cookie and tunnels that back.
 */
export class CareOfTests {
  private readonly askers = new CappedMap<bigint, { readonly homeAddress: Address; readonly untilMs: number }>(
    MAX_COOKIES,
  );

  constructor(private readonly domain: Domain) {
    const { stack, router, upward, homeAddress } = domain;
    stack.output.addTransform({
      stage: TransformStage.shim,
      apply: (outgoing) => this.wrapInit(outgoing),
      measure: () => 0,
    });
    const [rising, answered] = [{ interface: upward }, { interface: new TunnelFromTop(stack, 'top', UNSPECIFIED) }];
    stack.tunnels.addFirstExit((outer, inner) => {
      if (this.noteInit(outer, inner)) return rising;
      const isForUs = outer.destination === homeAddress && inner.destination === outer.source;
      const isAnswer = isForUs && inner.protocol === Protocol.mobility && outer.source === domain.topCareOf;
      return isAnswer && domain.isFromParent(outer) ? answered : undefined;
    });
    router.registration.signalling.intercept('careOfTest', ({ cookie }, incoming) =>
      this.returnAnswer(cookie, incoming),
    );
  }

  /** Whether the packet is such a tunnel's, on its way up through this router. */
  passesThrough({ source, destination, protocol }: Pick<Ipv6Header, 'source' | 'destination' | 'protocol'>): boolean {
    const { topCareOf, table } = this.domain;
    return destination === topCareOf && protocol === Protocol.ipv6 && table.get(source) !== undefined;
  }

  private wrapInit(outgoing: Outgoing): boolean {
    const { parent, topCareOf, homeAddress } = this.domain;
    const { source, destination, protocol, payload } = outgoing;
    if (!parent || source !== topCareOf || protocol !== Protocol.mobility) return true;
    if (initCookie(protocol, payload.bytes()) === undefined) return true;
    addHeaders(payload, { source, destination, protocol }, DEFAULT_HOP_LIMIT);
    Object.assign(outgoing, { source: homeAddress, destination: topCareOf, protocol: Protocol.ipv6, hop: parent.hop });
    return true;
  }

  private noteInit(outer: Incoming, inner: Ipv6Header): boolean {
    const { domain } = this;
    const { packet, offset, source, link } = outer;
    if (!isForTop(domain, outer) || inner.source !== domain.topCareOf || !domain.isIngress(outer)) return false;
    const cookie = initCookie(inner.protocol, packet.buffer.subarray(offset + IPV6_HEADER_BYTES, packet.end));
    if (cookie === undefined || !link || domain.table.get(source)?.via?.mac !== link.sender) return false;
    this.askers.set(cookie, { homeAddress: source, untilMs: domain.stack.clock.now() + COOKIE_LIFETIME_MS });
    return true;
  }

  private returnAnswer(cookie: bigint, incoming: Incoming): boolean {
    const { stack, table, topCareOf } = this.domain;
    const asker = isForTop(this.domain, incoming) ? this.askers.get(cookie) : undefined;
    const hop = asker && stack.clock.now() < asker.untilMs ? table.get(asker.homeAddress)?.via?.hop : undefined;
    if (!hop) return false;
    this.askers.delete(cookie);
    stack.send({
      source: topCareOf,
      destination: asker!.homeAddress,
      protocol: Protocol.ipv6,
      payload: incoming.packet,
      hop,
    });
    return true;
  }
}
