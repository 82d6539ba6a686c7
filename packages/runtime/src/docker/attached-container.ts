import { Duplex, PassThrough, Writable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Container, ContainerCreateOptions } from 'dockerode';
import { type Engine, engineTrouble } from './engine';

/** How long after its streams have closed a container's status is waited for. */
const STATUS_WAIT_MS = 5000;
const SIGNAL_WORDS: Readonly<Record<number, string>> = {
  137: 'was killed, or ran out of memory (status 137)',
  143: 'was stopped (status 143)',
};

export interface ContainerOrder {
  readonly name: string;
  readonly image: string;
  readonly args: readonly string[];
  readonly labels: Record<string, string>;
  readonly network: string;
  /** For a container that is not one of our own image. */
  readonly refit?: (options: ContainerCreateOptions) => ContainerCreateOptions;
  /** Takes its standard error. */
  readonly output: (text: string) => void;
}

export interface AttachedContainer {
  readonly container: Container;
  /** Its standard input and output. */
  readonly stream: Duplex;
  /** Resolves when they have closed, with words that follow "its container". */
  readonly ended: Promise<string>;
}

/** Nobody's. It is given here too, since a user's image may name another. */
export const USER = '65534:65534';

export const endWords = (status: number): string => SIGNAL_WORDS[status] ?? `ended with status ${status}`;

/** Splits the engine's framing of a container's two outputs. */
export function demultiplex(
  { docker }: Engine,
  framed: NodeJS.ReadableStream,
  output: (text: string) => void,
): PassThrough {
  const stdout = new PassThrough();
  const stderr = new Writable({
    write(bytes: Buffer, _encoding, done): void {
      output(String(bytes));
      done();
    },
  });
  docker.modem.demuxStream(framed, stdout, stderr);
  return stdout;
}

/** dockerode's own `attach` sends its options as a body, which can end up in the container's input. */
function attach({ docker, abortSignal }: Engine, { id }: Container): Promise<Duplex> {
  const request = {
    path: `/containers/${id}/attach?`,
    method: 'POST',
    options: { stream: true, stdin: true, stdout: true, stderr: true },
    file: Buffer.alloc(0),
    hijack: true,
    isStream: true,
    statusCodes: { 200: true },
  };
  return new Promise((resolve, reject) =>
    docker.modem.dial(request, (error, result) => {
      if (error) return reject(error);
      const socket = result as Duplex;
      abortSignal.addEventListener('abort', () => socket.destroy());
      resolve(socket);
    }),
  );
}

/** Starts a container that is reached through the engine alone, and that goes when this process does. */
export async function startAttached(engine: Engine, order: ContainerOrder): Promise<AttachedContainer> {
  const { docker, abortSignal } = engine;
  const options: ContainerCreateOptions = {
    name: order.name,
    Image: order.image,
    Cmd: [...order.args],
    Labels: order.labels,
    User: USER,
    // The engine closes its input when we go, however we go. The program then ends, and the engine removes it.
    OpenStdin: true,
    StdinOnce: true,
    HostConfig: {
      AutoRemove: true,
      NetworkMode: order.network,
      ReadonlyRootfs: true,
      CapDrop: ['ALL'],
      SecurityOpt: ['no-new-privileges'],
      // Its output is the channel, which would fill the engine's disk.
      LogConfig: { Type: 'none', Config: {} },
    },
  };
  const container = await docker.createContainer(order.refit?.(options) ?? options);
  const socket = await attach(engine, container);
  // An error also closes it.
  socket.on('error', () => {});
  const closed = new Promise((resolve) => socket.on('end', resolve).on('close', resolve));
  const stream = Duplex.from({ readable: demultiplex(engine, socket, order.output), writable: socket });
  // If the start fails, nobody else will have taken it when it is closed.
  stream.on('error', () => {});
  // Asked before the start, since afterwards there may be no container to ask about.
  const status = (container.wait({ condition: 'next-exit', abortSignal }) as Promise<{ StatusCode?: number }>).then(
    ({ StatusCode }) => StatusCode,
    () => undefined,
  );
  await container.start();

  const ended = closed.then(async () => {
    if (abortSignal.aborted) return 'was dismissed';
    const code = await Promise.race([status, sleep(STATUS_WAIT_MS, undefined, { ref: false })]);
    const trouble = await engineTrouble(engine);
    if (trouble) return `is out of reach, since ${trouble}`;
    return code === undefined ? 'broke its channel' : endWords(code);
  });
  return { container, stream, ended };
}
