import { writeFileSync } from 'node:fs';
import { Socket } from 'node:net';
import type { Writable } from 'node:stream';
import { ExitStatus } from './exit-status';

/** Output that was sent to a file and did not fit must not pass for whole. */
function guardFile(stream: Writable, descriptor: number): void {
  let failure: Error | undefined;
  // Node's own takes a short write for a whole one.
  stream._write = (chunk: Buffer, _encoding, done): void => {
    try {
      writeFileSync(descriptor, chunk);
    } catch (error) {
      return done((failure ??= error as Error));
    }
    done();
  };
  process.on('exit', (status) => {
    // A command with a higher status has given a cause of its own.
    if (!failure || status > ExitStatus.expectationFailed) return;
    console.error(`nemolab: cannot write the output: ${failure.message}`);
    process.exitCode = ExitStatus.labFailed;
  });
}

export function guardStandardStreams(): void {
  // A closed pipe or terminal is the reader's choice, and no reason to lose a run.
  for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});
  const output: Writable = process.stdout;
  if (!(output instanceof Socket)) guardFile(output, process.stdout.fd);
}
