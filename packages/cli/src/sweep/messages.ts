// What a sweep and its workers say to each other, over Node's IPC channel.

import type { Design, Point } from './design';

export interface Job extends Pick<Design, 'file' | 'text' | 'runtime'> {
  readonly point: Point;
  readonly seed: number;
  readonly out: string;
}

export type Ending =
  /** Its summary says how. */
  | { readonly kind: 'ended' }
  | { readonly kind: 'crashed'; readonly cause: string }
  /** Its results could not be written, and the next run would fare no better. */
  | { readonly kind: 'unwritable'; readonly cause: string }
  /** A file that the topology names is not what it was when the sweep began. */
  | { readonly kind: 'changed'; readonly cause: string };
