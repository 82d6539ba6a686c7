import { inspect } from 'node:util';
import { LabFailure } from '@nemolab/runtime';
import { Complaint, ExitStatus, lackOfFiles } from './exit-status';
import { printable } from './format';

/** What is not foreseen is a bug of ours, and keeps its stack trace. */
export function asComplaint(error: unknown): Complaint {
  if (error instanceof Complaint) return error;
  if (error instanceof LabFailure) return new Complaint(error.message, ExitStatus.labFailed);
  return lackOfFiles(error) ?? new Complaint(inspect(error), ExitStatus.labFailed);
}

/** Prints it, and returns the exit status that goes with it. */
export function reportError(error: unknown): number {
  const { message, status } = asComplaint(error);
  console.error(`nemolab: ${message.split('\n').map(printable).join('\n')}`);
  return status;
}
