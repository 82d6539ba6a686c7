export const ExitStatus = {
  ok: 0,
  expectationFailed: 1,
  badInput: 2,
  labFailed: 3,
  /** `exec` leaves the lower ones to its command. */
  execFailed: 125,
  interrupted: 130,
} as const;

/** Ends a command with a message for the user, and no stack trace. */
export class Complaint extends Error {
  constructor(
    message: string,
    readonly status: number,
  ) {
    super(message);
  }
}

/** Node opens all of a library's modules at once, which a low limit on open files does not allow. */
export function lackOfFiles(error: unknown): Complaint | undefined {
  if ((error as NodeJS.ErrnoException | undefined)?.code !== 'EMFILE') return undefined;
  return new Complaint("too many open files; raise the limit to 256 or more with 'ulimit -n'", ExitStatus.labFailed);
}
