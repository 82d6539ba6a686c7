import type { Timer } from '@nemolab/core';
import type { Incoming, Stack } from '@nemolab/stack';
import {
  type Address,
  encodePrefixMessage,
  formatAddress,
  IcmpType,
  parsePrefixMessage,
  prefixContains,
} from '@nemolab/wire';
import { REFRESH_AT } from '../mipv6/binding-list';
import type { MobileNode } from '../mipv6/mobile-node';
import type { Path } from '../mipv6/path';
import { MAX_BINDACK_TIMEOUT_MS } from '../mipv6/update-timing';
import { PrefixList, prefixTextOf } from './prefix-list';

/** RFC 6275 section 12. */
const INITIAL_SOLICIT_TIMER_MS = 3000;
/** A home agent sends a mobile one advertisement a second at most, so an answer to its prompt waits this long. */
const PROMPT_DELAY_MS = 1000;

/** A mobile's side of mobile prefix discovery: RFC 6275 sections 11.4.2 and 11.4.3. */
export class PrefixSolicitor {
  private readonly prefixes: PrefixList;
  private readonly timer: Timer;
  /** The home agent that it is registered with from away. */
  private agent: Address | undefined;
  private outstanding: { readonly id: number; readonly timeoutMs: number } | undefined;

  constructor(
    private readonly stack: Stack,
    private readonly mobile: MobileNode,
  ) {
    this.prefixes = new PrefixList(stack.clock);
    this.timer = stack.clock.timer(() => this.solicit());
    stack.icmp.onType(IcmpType.prefixAdvertisement, (message, incoming) => this.receive(message, incoming));
    mobile.changed.listen(() => this.follow());
  }

  rows(): object[] {
    return this.prefixes.current().map((prefix) => ({
      prefix: prefixTextOf(prefix),
      lifetime: prefix.validSeconds,
      preferredLifetime: prefix.preferredSeconds,
    }));
  }

  private get path(): Path | undefined {
    return this.mobile.bound.find(({ atHome }) => !atHome);
  }

  /** It asks each home agent that it registers with, and not again for a mere move. */
  private follow(): void {
    const { homeAgent, bindings } = this.mobile.registration;
    if (bindings.isEmpty) {
      this.agent = this.outstanding = undefined;
      this.timer.cancel();
    } else if (this.path && (this.agent !== homeAgent || !this.timer.active)) {
      this.agent = homeAgent;
      this.timer.start(0);
    }
  }

  private solicit(): void {
    const { path, agent, stack, outstanding } = this;
    if (!path || agent === undefined) return;
    const id = 1 + stack.random.below(0xffff);
    const timeoutMs = outstanding
      ? Math.min(2 * outstanding.timeoutMs, MAX_BINDACK_TIMEOUT_MS)
      : INITIAL_SOLICIT_TIMER_MS;
    this.outstanding = { id, timeoutMs };
    this.timer.start(timeoutMs);
    stack.recorder.count('mpd.solicited');
    const envelope = { source: this.mobile.options.homeAddress, destination: agent, from: path.careOf };
    this.mobile.registration.signalling.sendIcmp(
      encodePrefixMessage(IcmpType.prefixSolicitation, { id, prefixes: [] }),
      envelope,
    );
  }

  private receive(message: Buffer, { source, destination, header }: Incoming): void {
    const { clock, recorder } = this.stack;
    const { homeAddress } = this.mobile.options;
    const advertisement = parsePrefixMessage(message);
    if (!advertisement.ok) return recorder.drop(advertisement.reason);
    const routed = destination === homeAddress && header.destination !== homeAddress;
    if (source !== this.agent || !routed) return recorder.drop('mpd.stranger');
    if (advertisement.value.id !== this.outstanding?.id) {
      if (!this.outstanding) this.timer.startAt(Math.min(this.timer.dueMs, clock.now() + PROMPT_DELAY_MS));
      return recorder.drop('mpd.unsolicited');
    }
    this.outstanding = undefined;
    this.prefixes.replace(advertisement.value.prefixes);
    const prefixes = this.prefixes.current();
    const validSeconds = prefixes.find((prefix) => prefixContains(prefix, homeAddress))?.validSeconds ?? 0;
    this.timer.start(Math.max(MAX_BINDACK_TIMEOUT_MS, REFRESH_AT * 1000 * validSeconds));
    recorder.event('home-prefixes', { homeAgent: formatAddress(source), prefixes: prefixes.map(prefixTextOf) });
  }
}
