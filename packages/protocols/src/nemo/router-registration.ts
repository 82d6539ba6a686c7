import { BindingStatus, isRefusal, type Prefix } from '@nemolab/wire';
import { HOST_REGISTRATION, type RegistrationKind } from '../mipv6/registration-kind';

export type NemoMode = 'explicit' | 'implicit';

export function isPrefixRefusal(status: number | undefined): boolean {
  return status === BindingStatus.invalidPrefix || status === BindingStatus.prefixNotAuthorised;
}

/** What a mobile router registers, and what it makes of the answers: RFC 3963 sections 5.2 to 5.4. */
export function routerRegistration(mode: NemoMode, prefixes: readonly Prefix[]): RegistrationKind {
  const explicit = mode === 'explicit';
  return {
    router: true,
    options: () => (explicit ? { networkPrefixes: [...prefixes] } : {}),
    judge: (ack) => {
      if (!isRefusal(ack.status)) return ack.router ? 'bound' : 'unsupported';
      // A status that belongs to the other mode is fatal.
      const misplaced = explicit ? ack.status === BindingStatus.forwardingSetupFailed : isPrefixRefusal(ack.status);
      return misplaced ? 'stop' : HOST_REGISTRATION.judge(ack);
    },
  };
}
