import { setMaxListeners } from 'node:events';
import type Docker from 'dockerode';
import { LabFailure } from '../runtime';

const ANSWER_TIMEOUT_MS = 10_000;

const ADVICE: Readonly<Record<string, string>> = {
  EACCES: 'this user may not use its socket; join the docker group, or set DOCKER_HOST to a rootless engine',
  ENOENT: 'start one, or set DOCKER_HOST; the process runtime needs none',
  ECONNREFUSED: 'start it, or set DOCKER_HOST; the process runtime needs none',
};

/** The part of `docker info` that is used. */
export interface EngineInfo {
  readonly Name: string;
  readonly OSType: string;
  readonly Swarm?: { readonly LocalNodeState: string; readonly ControlAvailable: boolean };
}

export interface Engine {
  readonly docker: Docker;
  readonly info: EngineInfo;
  /** Ends the requests and streams that were given it. An engine that hangs must not keep this process alive. */
  readonly abortSignal: AbortSignal;
}

export const statusOf = (error: unknown): number | undefined => (error as { statusCode?: number }).statusCode;

/** The engine's own words, without what the client puts before them. */
export function causeOf(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  if (error.name === 'AbortError') return 'it gave no answer';
  if ((error as NodeJS.ErrnoException).code === 'EMFILE')
    return "too many open files. Each container takes 2; raise the limit with 'ulimit -n'";
  return error.message.replace(/^\(HTTP code \d+\) .*? - /, '').trim();
}

/** Does something with the engine. If that fails, the message starts with `what`. */
export async function attempt<Result>(what: string, work: () => Promise<Result>): Promise<Result> {
  try {
    return await work();
  } catch (error) {
    throw error instanceof LabFailure ? error : new LabFailure(`${what}: ${causeOf(error)}`);
  }
}

/** A GET that gives up on a silent engine, which dockerode's methods cannot all do. */
export function query<Result>(docker: Docker, path: string, options: Record<string, unknown> = {}): Promise<Result> {
  const abortSignal = AbortSignal.timeout(ANSWER_TIMEOUT_MS);
  const request = { path: `${path}?`, method: 'GET', options, abortSignal, statusCodes: { 200: true } };
  return new Promise((resolve, reject) =>
    docker.modem.dial(request, (error, result) => (error ? reject(error) : resolve(result as Result))),
  );
}

export function engineName(): string {
  const host = process.env.DOCKER_HOST;
  return host ? `the Docker engine at ${host}` : 'the local Docker engine';
}

/** Reaches the engine that the environment names, as the docker command would. */
export async function connectEngine(abortSignal: AbortSignal): Promise<Engine> {
  // It takes longer to load than a small lab takes to start, so only those who need it pay.
  const { default: Client } = await import('dockerode');
  setMaxListeners(0, abortSignal);
  try {
    const docker = new Client();
    return { docker, info: await query<EngineInfo>(docker, '/info'), abortSignal };
  } catch (error) {
    const advice = ADVICE[(error as NodeJS.ErrnoException).code ?? ''];
    throw new LabFailure(`cannot reach ${engineName()}: ${causeOf(error)}${advice ? `; ${advice}` : ''}`);
  }
}

/** Why the engine cannot be asked, if it cannot. */
export function engineTrouble({ docker }: Engine): Promise<string | undefined> {
  return query(docker, '/_ping').then(
    () => undefined,
    (error) => `${engineName()} does not answer (${causeOf(error)})`,
  );
}
