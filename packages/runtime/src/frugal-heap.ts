import { setFlagsFromString } from 'node:v8';
import type { NodeConfig } from '@nemolab/node';

const FLAGS = [
  // Left alone, the young generation doubles now and then, up to 32 MiB a node, and its collections take longer.
  '--semi-space-growth-factor=1',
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

/**
 * Node's options for a site. In a young generation of 1 MiB so much of a load test's work survives that full
 * collections come four times as often, and they show in its latencies. The size can only be set at the start.
 */
export function heapOptions(site: readonly Parts[], lab: readonly Parts[]): string[] {
  const isLoaded = site.some(({ fleet, homeAgent }) => fleet ?? homeAgent) && lab.some(({ fleet }) => fleet);
  return isLoaded ? ['--min-semi-space-size=4'] : [];
}
