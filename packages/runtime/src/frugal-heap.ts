import { setFlagsFromString } from 'node:v8';
import type { NodeConfig } from '@nemolab/node';

const youngGrowth = (factor: number): string => `--semi-space-growth-factor=${factor}`;

const FLAGS = [
  // Left alone, the young generation doubles now and then, up to 32 MiB a node, and its collections take longer.
  youngGrowth(1),
  '--heap-growing-percent=20',
  // After a burst of first registrations V8 would take every later update for long-lived, too.
  '--no-allocation-site-pretenuring',
  // It would stop each node for two full collections, to save little. It must be off before the code is loaded.
  '--no-memory-reducer-for-small-heaps',
];

/** Keeps a site's memory near what it holds. On the command line these would void Node's own byte code. */
export function keepHeapSmall(): void {
  for (const flag of FLAGS) setFlagsFromString(flag);
}

type Parts = Pick<NodeConfig, 'fleet' | 'homeAgent'>;

const holdsBindings = (site: readonly Parts[]): boolean => site.some(({ fleet, homeAgent }) => fleet ?? homeAgent);

/**
 * Node's options for a site. In a young generation of 1 MiB so much of a load test's work survives that full
 * collections come four times as often, and they show in its latencies. The size can only be set at the start.
 */
export function heapOptions(site: readonly Parts[], lab: readonly Parts[]): string[] {
  const isLoaded = holdsBindings(site) && lab.some(({ fleet }) => fleet);
  return isLoaded ? ['--min-semi-space-size=4'] : [];
}

/** From about here on, the frames that wait in a link's delay or for their ACK no longer fit in 1 MiB. */
const BUSY_FRAMES_PER_MS = 20;

/**
 * Lets the young generation grow while a site is busy, which otherwise spends a third of its time on full collections.
 * Home agents and fleets are left out, since load tests publish their memory and latencies. The result is to be told
 * now and then how many frames the site has sent and read so far.
 */
export function heapGovernor(site: readonly Parts[]): (frames: number, nowMs: number) => void {
  if (holdsBindings(site)) return () => {};
  let last = { frames: 0, nowMs: 0, isBusy: false };
  return (frames, nowMs) => {
    const isBusy = frames - last.frames > BUSY_FRAMES_PER_MS * (nowMs - last.nowMs);
    if (isBusy !== last.isBusy) setFlagsFromString(youngGrowth(isBusy ? 2 : 1));
    last = { frames, nowMs, isBusy };
  };
}
