import type { Answer, Question } from '@nemolab/node';
import { closest, unknown } from '@nemolab/topology';
import type { ExecOutput } from '../contract';
import { ping } from './ping';
import { type Job, type Program, type Terminal, UsageError } from './program';
import { TABLE_NAMES, tableProgram } from './tables';
import { traceroute } from './traceroute';

const Exit = { failed: 1, usage: 2, notFound: 127 } as const;

const PROGRAMS = new Map<string, Program>([
  ['ping', ping],
  ['traceroute', traceroute],
  ...TABLE_NAMES.map((name) => [name, tableProgram(name)] as const),
]);

function notFound(name: string): string {
  const known = [...PROGRAMS.keys()];
  const message = unknown('command', name, known);
  return closest(name, known) ? message : `${message}\nTo run your own programs, give the node 'role: linux'.`;
}

export interface ExecTarget extends Pick<Terminal, 'node' | 'nodes' | 'nodeAt'> {
  /** Returns the function that withdraws the question. */
  ask(question: Question, listener: (answer: Answer) => void): () => void;
}

/**
 * Runs a command of an emulated node. The last output is its exit status. Returns the function that ends it early,
 * with what it has found so far.
 */
export function exec(argv: readonly string[], target: ExecTarget, write: (output: ExecOutput) => void): () => void {
  const [name = '', ...args] = argv;
  const fail = (exit: number, message: string): (() => void) => {
    write({ stderr: `${message}\n` });
    write({ exit });
    return () => {};
  };
  const program = PROGRAMS.get(name);
  if (!program) return fail(Exit.notFound, notFound(name));

  const json = args.includes('--json');
  const print = (line: string): void => (json ? undefined : write({ stdout: `${line}\n` }));
  let job: Job;
  try {
    job = program.start(
      args.filter((arg) => arg !== '--json'),
      { ...target, json, print },
    );
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    return fail(Exit.usage, `${name}: ${error.message}\nusage: ${program.usage}`);
  }
  let ended = false;
  const end = (outcome: ReturnType<Job['finish']>): void => {
    ended = true;
    if ('failure' in outcome) return void fail(Exit.failed, `${name}: ${outcome.failure}`);
    if (json) write({ stdout: `${JSON.stringify(outcome.result, null, 2)}\n` });
    write({ exit: outcome.status });
  };
  const withdraw = target.ask(job.question, (answer) => {
    if (answer.kind === 'done') end(job.finish());
    else if (answer.kind === 'failed') end({ failure: answer.reason });
    else job.receive(answer);
  });
  return () => {
    // A table is on its way already, and there is no part of one to show.
    if (ended || job.question.kind === 'table') return;
    withdraw();
    end(job.finish());
  };
}
