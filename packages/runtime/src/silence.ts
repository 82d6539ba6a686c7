import type { RemoteSite } from './remote-site';

/** A site that works reports at least this often. */
export const ROUND_MS = 1000;

/**
 * One round of the watch for sites that hang, which close no channel. Returns those that have just reached the limit.
 * Rounds are counted, not seconds, so that a controller which was itself held up blames nobody.
 */
export function newlySilent<Site extends RemoteSite>(sites: readonly Site[], limitMs: number): Site[] {
  return sites.filter((site) => ++site.silentRounds === limitMs / ROUND_MS);
}

export function loseToSilence(site: RemoteSite, limitMs: number, cause: string): void {
  site.lose(site.failure(`has said nothing for ${limitMs / 1000} s: ${cause}`));
}
