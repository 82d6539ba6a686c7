import { existsSync, readdirSync } from 'node:fs';
import { basename, dirname, join, relative } from 'node:path';
import { closest } from '@nemolab/topology';
import { PACKAGE } from './examples';
import { shellWord } from './format';
import { DEFAULT_FILE } from './options';

function topologiesIn(folder: string): string[] {
  try {
    return readdirSync(folder).filter((name) => /\.ya?ml$/i.test(name));
  } catch {
    return [];
  }
}

function adviceFor(missing: string): string | undefined {
  // The manual names examples as a clone has them, and an installed package has them elsewhere.
  const example = join(PACKAGE, missing);
  if (missing.startsWith('topologies/') && existsSync(example))
    return `The example of that name is ${relative('.', example)}`;
  const [folder, name] = [dirname(missing), basename(missing)];
  const others = topologiesIn(folder).filter((other) => other !== name);
  const meant = others.find((other) => other.startsWith(`${name}.`)) ?? closest(name, others);
  if (meant !== undefined) return `Did you mean ${shellWord(join(folder, meant))}?`;
  return missing === DEFAULT_FILE ? "Name a topology, or write an example with 'nemolab init'." : undefined;
}

/** Says what the user may have meant, if the topology is not there. */
export function adviseIfMissing(file: string): void {
  const advice = existsSync(file) ? undefined : adviceFor(file);
  if (advice) console.error(advice);
}
