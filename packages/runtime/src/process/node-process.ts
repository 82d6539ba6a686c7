import { type ChildProcess, spawn } from 'node:child_process';
import type { Duplex } from 'node:stream';
import { fileURLToPath } from 'node:url';
import { Channel, type FromSite, type ToSite } from '../channel';
import { RemoteSite } from '../remote-site';
import { LabFailure, type RuntimeListener } from '../runtime';

/** The build puts it beside the bundle that holds this file. */
const NODE_MAIN = fileURLToPath(new URL('./node-main.cjs', import.meta.url));
const EXIT_TIMEOUT_MS = 2000;

const FEWER_PROCESSES = 'or use --nodes-per-process or --runtime virtual';
const SPAWN_TROUBLES: Readonly<Record<string, string>> = {
  EMFILE: `too many open files. Each node takes 3; raise the limit with 'ulimit -n', ${FEWER_PROCESSES}`,
  EAGAIN: `too many processes. Raise the limit with 'ulimit -u', ${FEWER_PROCESSES}`,
};

function spawnTrouble({ code = '', message }: NodeJS.ErrnoException): string {
  return SPAWN_TROUBLES[code] ?? message;
}

interface Surroundings {
  readonly labId?: string;
  readonly env?: NodeJS.ProcessEnv;
  /** For Node itself. */
  readonly options?: readonly string[];
}

/** One node's process, as the controller sees it. */
export class NodeProcess extends RemoteSite {
  private readonly child: ChildProcess;
  private readonly control: Duplex | undefined;
  private readonly channel: Channel<ToSite, FromSite> | undefined;
  /** Resolves when the process has gone, with what that would mean if nobody had asked for it. */
  private readonly gone: Promise<LabFailure>;

  constructor(name: string, listener: RuntimeListener, { labId, env = {}, options = [] }: Surroundings = {}) {
    super(name, listener);
    // An empty environment starts fastest. Its own process group keeps Ctrl-C for the controller, which ends the run.
    this.child = spawn(process.execPath, [...options, NODE_MAIN, ...(labId ? [labId] : []), name], {
      env,
      detached: true,
      stdio: ['ignore', 'pipe', 'pipe', 'pipe'],
    });
    this.gone = new Promise((resolve) => {
      this.child.on('error', (error) =>
        resolve(new LabFailure(`node '${name}' could not be started: ${spawnTrouble(error)}`)),
      );
      this.child.on('close', (status, signal) =>
        resolve(this.failure(signal ? `was killed by ${signal}` : `crashed with status ${status}`)),
      );
    });
    void this.gone.then((failure) => this.lose(failure));
    // There are no streams when the system has run out of file descriptors.
    const [, stdout, stderr, control] = (this.child.stdio as ChildProcess['stdio'] | undefined) ?? [];
    for (const stream of [stdout, stderr]) stream?.on('data', (text: Buffer) => this.noteOutput(String(text)));
    this.control = (control as Duplex | null) ?? undefined;
    this.channel = this.control && new Channel(this.control, (message) => this.receive(message));
  }

  get pid(): number | undefined {
    return this.child.pid;
  }

  send(message: ToSite): void {
    this.channel?.send(message);
  }

  async end(): Promise<void> {
    this.dismiss();
    this.control?.destroy();
    const timeout = setTimeout(() => this.child.kill('SIGKILL'), EXIT_TIMEOUT_MS);
    await this.gone;
    clearTimeout(timeout);
  }
}
