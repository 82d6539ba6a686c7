import type { Incoming, Stack } from '@nemolab/stack';
import {
  type Address,
  type BindingAck,
  BindingStatus,
  type BindingUpdate,
  isRoutableUnicast,
  type OtherMobilityOption,
  type TestInit,
} from '@nemolab/wire';
import { HomeEvents } from '../mipv6/home-events';
import { type HomeRequest, isDeregistration, type Refused, requestOf } from '../mipv6/home-request';
import { INITIAL_BINDACK_TIMEOUT_MS } from '../mipv6/update-timing';
import { isNewer } from '../mipv6/sequence';
import { type Signalling, usedHomeAddressOption } from '../mipv6/signalling';
import { authorised, type Authority, bindingKey, isAuthentic } from './keys';
import { MobileCache } from './mobile-cache';
import { Nonces } from './nonces';

/** RFC 6275 section 12. */
export const MAX_RR_BINDING_LIFETIME_MS = 420_000;

/** How much of its lifetime a binding has used before we ask for a refresh. A mobile that sends does it sooner. */
const ASK_AT = 0.8;
/** Errors are persistent once they have kept coming for this long with no word from the mobile (section 9.3.4). */
const PERSISTENT_ERRORS_MS = 3000;

const FORGED: Refused = { reason: 'bu.mac' };
const TYPE_CHANGE: Refused = { reason: 'bu.typeChange', status: BindingStatus.typeChangeDisallowed };

/** The correspondent's side of route optimisation: RFC 6275 section 9. */
export class Correspondent {
  readonly cache: MobileCache;
  /** Reads another protocol's options in an update that made a binding, and returns those to answer with. */
  takeOptions: ((homeAddress: Address, update: BindingUpdate) => OtherMobilityOption[] | undefined) | undefined;
  private readonly nonces: Nonces;
  private readonly events: HomeEvents;

  constructor(
    private readonly stack: Stack,
    private readonly signalling: Signalling,
  ) {
    this.events = new HomeEvents(stack);
    this.cache = new MobileCache(stack.clock, this.events);
    this.nonces = new Nonces(stack.clock, stack.random.fork('nonces'));
    signalling.on('homeTestInit', (init, incoming) => this.answerTest(init, incoming));
    signalling.on('careOfTestInit', (init, incoming) => this.answerTest(init, incoming));
    signalling.on('bindingUpdate', (update, incoming) => this.receive(update, incoming));
    signalling.isBound = (homeAddress, careOf) => {
      const binding = this.cache.get(homeAddress)?.binding;
      if (binding?.careOf !== careOf) return false;
      binding.failingSinceMs = undefined;
      return true;
    };
  }

  /** A packet is about to go to this address. Near the end of a binding that draws a request (section 9.5.5). */
  noteSending(homeAddress: Address): void {
    const binding = this.cache.get(homeAddress)?.binding;
    if (!binding) return;
    const now = this.stack.clock.now();
    if (now < binding.askAtMs) return;
    binding.askAtMs = now + INITIAL_BINDACK_TIMEOUT_MS * 2 ** binding.asked++;
    this.stack.recorder.count('brr.sent');
    const envelope = { source: binding.correspondent, destination: homeAddress };
    this.signalling.send({ kind: 'refreshRequest', options: {} }, envelope);
  }

  noteUnreachable(homeAddress: Address, careOf: Address): void {
    const mobile = this.cache.get(homeAddress);
    if (mobile?.binding?.careOf !== careOf) return;
    const now = this.stack.clock.now();
    if (now - (mobile.binding.failingSinceMs ??= now) >= PERSISTENT_ERRORS_MS) this.cache.unbind(mobile, 'unreachable');
  }

  /** Section 9.4. Nothing is kept about the sender. */
  private answerTest({ kind, cookie }: TestInit, incoming: Incoming): void {
    const { recorder } = this.stack;
    const { source: destination, destination: source } = incoming;
    if (usedHomeAddressOption(incoming)) return recorder.drop('rr.hao');
    if (!isRoutableUnicast(source) || !isRoutableUnicast(destination)) return recorder.drop('rr.address');
    const side = kind === 'homeTestInit' ? 'home' : 'careOf';
    recorder.count('rr.answered');
    const reply = { kind: `${side}Test`, cookie, ...this.nonces.issue(side, destination), options: {} } as const;
    this.signalling.send(reply, { source, destination });
  }

  /** Section 9.5.1. The authenticator is checked before the sequence number, since status 135 must carry one. */
  private receive(update: BindingUpdate, incoming: Incoming): void {
    this.stack.recorder.count('bu.received');
    const request = requestOf(update, incoming);
    const authority = this.check(request) ?? this.authorityOf(request);
    if ('reason' in authority) return this.refuse(request, authority);
    if (!isAuthentic(update, incoming, authority)) return this.refuse(request, FORGED);
    const known = this.cache.get(request.homeAddress);
    if (known && !isNewer(update.sequence, known.sequence)) {
      const stale = { reason: 'bu.sequence', status: BindingStatus.sequenceOutOfWindow };
      return this.refuse(request, stale, authority, known.sequence);
    }
    if (known?.binding && known.binding.router !== update.router && !isDeregistration(request))
      return this.refuse(request, TYPE_CHANGE, authority);
    this.accept(request, authority);
  }

  private check({ update, homeAddress, careOf, replyTo }: HomeRequest): Refused | undefined {
    const addresses = [homeAddress, careOf, replyTo.source, replyTo.to ?? homeAddress];
    if (!addresses.every(isRoutableUnicast)) return { reason: 'bu.address' };
    if (!update.home) return undefined;
    if (update.options.nonceIndices) return { reason: 'bu.nonce' };
    if (this.cache.get(homeAddress)?.binding) return TYPE_CHANGE;
    return { reason: 'bu.home', status: BindingStatus.homeRegistrationNotSupported };
  }

  private authorityOf(request: HomeRequest): Authority | Refused {
    const { update, homeAddress, careOf, replyTo } = request;
    const indices = update.options.nonceIndices;
    if (!indices) return FORGED;
    const correspondent = replyTo.source;
    const expired = (status: number): Refused => ({ reason: 'bu.nonce', status });
    const home = this.nonces.recall('home', homeAddress, indices.home);
    if (isDeregistration(request)) {
      if (home === undefined) return expired(BindingStatus.expiredHomeNonce);
      return { key: bindingKey([home]), careOf: homeAddress, correspondent };
    }
    const away = this.nonces.recall('careOf', careOf, indices.careOf);
    if (home === undefined)
      return expired(away === undefined ? BindingStatus.expiredNonces : BindingStatus.expiredHomeNonce);
    if (away === undefined) return expired(BindingStatus.expiredCareOfNonce);
    return { key: bindingKey([home, away]), careOf, correspondent };
  }

  /** Sections 9.5.2 and 9.5.3. */
  private accept(request: HomeRequest, authority: Authority): void {
    const { update, homeAddress } = request;
    const { sequence, router } = update;
    const mobile = this.cache.admit(homeAddress, sequence);
    if (!mobile)
      return this.refuse(request, { reason: 'bu.full', status: BindingStatus.insufficientResources }, authority);
    const lifetimeMs = isDeregistration(request) ? 0 : Math.min(update.lifetimeMs, MAX_RR_BINDING_LIFETIME_MS);
    if (lifetimeMs === 0) this.cache.unbind(mobile, 'deregistered');
    else {
      const { careOf, correspondent } = authority;
      const askAtMs = this.stack.clock.now() + ASK_AT * lifetimeMs;
      this.cache.bind(
        mobile,
        { careOf, correspondent, router, askAtMs, asked: 0, failingSinceMs: undefined },
        lifetimeMs,
      );
    }
    const options = { other: lifetimeMs > 0 ? this.takeOptions?.(homeAddress, update) : undefined };
    if (update.acknowledge)
      this.answer(request, { status: BindingStatus.accepted, sequence, lifetimeMs, options }, authority);
  }

  private refuse(
    request: HomeRequest,
    refused: Refused,
    authority?: Authority,
    sequence = request.update.sequence,
  ): void {
    const { status } = refused;
    this.events.refused(request.homeAddress, refused);
    if (status !== undefined) this.answer(request, { status, sequence, lifetimeMs: 0, options: {} }, authority);
  }

  private answer(
    { replyTo }: HomeRequest,
    fields: Pick<BindingAck, 'status' | 'sequence' | 'lifetimeMs' | 'options'>,
    authority: Authority | undefined,
  ): void {
    const ack: BindingAck = { kind: 'bindingAck', router: false, ...fields };
    this.signalling.send(authority ? authorised(ack, authority) : ack, replyTo);
  }
}
