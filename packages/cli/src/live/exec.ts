import { Complaint, ExitStatus } from '../exit-status';
import { reportError } from '../report-error';
import { stopSignal } from '../signals';
import { connect } from './connect';

/** What a shell shows for a program that SIGPIPE has ended. */
const CLOSED_PIPE = 141;
/** How long an interrupted command has to end. `timeout` and CI servers send one signal only. */
const LAST_WORDS_MS = 5000;

/** Resolves with whether there is still a reader. Waiting keeps a slow one from filling memory. */
function print(text: string): Promise<boolean> {
  return new Promise((resolve, reject) => {
    process.stdout.write(text, (error?: NodeJS.ErrnoException | null) => {
      if (!error || error.code === 'EPIPE') resolve(!error);
      else reject(new Complaint(`cannot write the output: ${error.message}`, ExitStatus.execFailed));
    });
  });
}

function giveUp(node: string): never {
  const seconds = LAST_WORDS_MS / 1000;
  const message = `node '${node}' has not ended the command ${seconds} s after the interrupt`;
  process.exit(reportError(new Complaint(message, ExitStatus.execFailed)));
}

export async function exec(lab: string, node: string, argv: readonly string[]): Promise<number> {
  const interrupted = stopSignal();
  void interrupted.then(() => setTimeout(giveUp, LAST_WORDS_MS, node).unref());
  try {
    for await (const output of connect(lab).exec(node, argv, interrupted)) {
      if ('exit' in output) return output.exit;
      if ('stderr' in output) process.stderr.write(output.stderr);
      else if (!(await print(output.stdout))) return CLOSED_PIPE;
    }
    throw new Complaint('the lab ended before the command did', ExitStatus.execFailed);
  } catch (error) {
    reportError(error);
    return ExitStatus.execFailed;
  }
}
