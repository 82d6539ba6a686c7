import { type BindingAck, BindingStatus, isRefusal, type MobilityOptions } from '@nemolab/wire';

/** What to make of an answer. `unsupported` is a success that does not give what was asked, and must be undone. */
export type Judgement = 'bound' | 'retry' | 'next-agent' | 'unsupported' | 'stop';

/** What a host's and a router's registrations differ in. */
export interface RegistrationKind {
  readonly router: boolean;
  options(): MobilityOptions;
  judge(ack: BindingAck): Judgement;
}

export const HOST_REGISTRATION: RegistrationKind = {
  router: false,
  options: () => ({}),
  judge: ({ status }) => {
    if (!isRefusal(status)) return 'bound';
    if (status === BindingStatus.unspecified || status === BindingStatus.insufficientResources) return 'retry';
    // Status 134 too: the node that defends the home address may be the next agent, for a binding of our own.
    return 'next-agent';
  },
};
