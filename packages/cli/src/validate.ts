import { unmetNeeds } from '@nemolab/runtime';
import { formatDiagnostic, loadTopology, locate, type Plan } from '@nemolab/topology';
import { ExitStatus } from './exit-status';
import { adviseIfMissing } from './missing-file';
import type { StartOptions } from './options';

export type ValidateOptions = Pick<StartOptions, 'runtime' | 'set'>;

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

/** Prints every error and warning, and returns the plan if there were no errors. */
export function loadOrComplain(file: string, { runtime, set }: ValidateOptions): Plan | undefined {
  const loaded = loadTopology(file, { parameters: new Map(set) });
  for (const warning of loaded.warnings)
    console.error(formatDiagnostic({ ...warning, message: `warning: ${warning.message}` }));
  const errors = loaded.ok ? locate(loaded.plan, unmetNeeds(loaded.plan.nodes, runtime), file) : loaded.errors;
  if (loaded.ok && errors.length === 0) return loaded.plan;
  for (const error of errors) console.error(formatDiagnostic(error));
  adviseIfMissing(file);
  return undefined;
}

export function validate(file: string, options: ValidateOptions): number {
  const plan = loadOrComplain(file, options);
  if (!plan) return ExitStatus.badInput;
  const { nodes, wiring, flows, expectations } = plan;
  const parts = { node: nodes, link: wiring.links, flow: flows, expectation: expectations };
  const contents = Object.entries(parts).map(([noun, { length }]) => counted(length, noun));
  console.log(`${file} is valid: ${contents.join(', ')}`);
  return ExitStatus.ok;
}
