import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

/** The folder that holds `topologies/`, relative to the bundle. */
export const PACKAGE = fileURLToPath(new URL('..', import.meta.url));

export const FIRST_EXAMPLE = join(PACKAGE, 'topologies/handover.yaml');
