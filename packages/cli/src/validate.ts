import { unmetNeeds } from '@nemolab/runtime';
import { type Diagnostic, formatDiagnostic, loadTopology, locate, type Plan } from '@nemolab/topology';
import { ExitStatus } from './exit-status';
import { adviseIfMissing } from './missing-file';
import type { StartOptions } from './options';

/** A script that wrote the file makes its mistake thousands of times. */
const MAX_PRINTED = 100;

export type ValidateOptions = Pick<StartOptions, 'runtime' | 'set'>;

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

function print(diagnostics: readonly Diagnostic[], noun: string, prefix = ''): void {
  for (const one of diagnostics.slice(0, MAX_PRINTED))
    console.error(formatDiagnostic({ ...one, message: prefix + one.message }));
  if (diagnostics.length > MAX_PRINTED)
    console.error(`and ${counted(diagnostics.length - MAX_PRINTED, `more ${noun}`)}`);
}

/** Prints the errors and warnings, and returns the plan if there were no errors. */
export function loadOrComplain(file: string, { runtime, set }: ValidateOptions): Plan | undefined {
  const loaded = loadTopology(file, { parameters: new Map(set) });
  print(loaded.warnings, 'warning', 'warning: ');
  const errors = loaded.ok ? locate(loaded.plan, unmetNeeds(loaded.plan.nodes, runtime), file) : loaded.errors;
  if (loaded.ok && errors.length === 0) return loaded.plan;
  print(errors, 'mistake');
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
