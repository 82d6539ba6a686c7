import type { Stack } from '@nemolab/stack';
import { type Address, type BindingUpdate, formatAddress, type MobilityOptions } from '@nemolab/wire';
import { PLAIN_BID } from './binding-cache';
import type { Request } from './binding-list';
import type { Path } from './path';
import type { RegistrationKind } from './registration-kind';
import type { Signalling } from './signalling';
import { MAX_UPDATE_RATE } from './update-timing';

export interface Registrant {
  readonly homeAddress: Address;
  readonly lifetimeMs: number;
  readonly kind: RegistrationKind;
}

/** The options that say which care-of addresses and flows an update is about. */
function optionsOf({ register, remove, flows }: Request): MobilityOptions {
  const [first] = register;
  if (first?.bid === PLAIN_BID) return { alternateCareOf: first.path.careOf };
  return {
    bindingIds: [
      ...register.map(({ bid, priority, path }) => ({
        bid,
        priority,
        status: 0,
        home: path.atHome,
        careOf: path.careOf,
      })),
      // RFC 6089 section 4.1 reserves a priority of 0.
      ...remove.map((bid) => ({ bid, priority: 1, status: 0, home: false })),
    ],
    linkLayerAddress: register.find(({ path }) => path.atHome)?.path.interface.link.mac,
    flows: flows.options.map((entry) => ({ ...entry, status: 0 })),
    flowSummary: [...flows.summary],
  };
}

/** Builds and sends each of a mobile's updates to its home agent: RFC 6275 section 11.7.1. */
export class UpdateSender {
  private recentSendsMs: number[] = [];

  constructor(
    private readonly stack: Stack,
    private readonly signalling: Signalling,
    private readonly registrant: Registrant,
    private readonly moreOptions: () => MobilityOptions,
  ) {}

  /** When the rate limit of section 11.8 lets the next one go. */
  get allowedAtMs(): number {
    return (this.recentSendsMs.at(-MAX_UPDATE_RATE) ?? -Infinity) + 1000;
  }

  /** Without a request it deregisters everything. */
  send(homeAgent: Address, sequence: number, request: Request | undefined, carrier: Path): void {
    const { homeAddress: source, lifetimeMs, kind } = this.registrant;
    this.recentSendsMs = [...this.recentSendsMs, this.stack.clock.now()].slice(-MAX_UPDATE_RATE);
    const registers = request !== undefined && request.register.length > 0;
    const update: BindingUpdate = {
      kind: 'bindingUpdate',
      sequence,
      acknowledge: true,
      home: true,
      // The link-local address stays the mobile's own: it is in use on a link before that is known to be home.
      linkLocal: false,
      router: kind.router,
      overwrite: request?.overwrite,
      lifetimeMs: registers ? lifetimeMs : 0,
      options: { ...(request && optionsOf(request)), ...(registers && { ...kind.options(), ...this.moreOptions() }) },
    };
    this.stack.recorder.count('bu.sent');
    this.stack.recorder.event('binding-update', {
      homeAgent: formatAddress(homeAgent),
      careOf: formatAddress(carrier.careOf),
      sequence,
      lifetime: update.lifetimeMs / 1000,
      bids: update.options.bindingIds?.map(({ bid }) => bid),
    });
    const way = carrier.atHome ? { hop: { interface: carrier.interface } } : { from: carrier.source ?? carrier.careOf };
    this.signalling.send(update, { source, destination: homeAgent, ...way });
  }
}
