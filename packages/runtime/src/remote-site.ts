import { type FromSite, reportFromText, type ToSite } from './channel';
import { losePatience } from './patience';
import { LabFailure, type RuntimeListener, type SiteHealth } from './runtime';

const KEPT_OUTPUT_CHARACTERS = 4000;
const HEALTH_TIMEOUT_MS = 3000;

type Reply = Exclude<FromSite, { kind: 'report' | 'answer' | 'failed' }>;

/** A node in another process, as the controller sees it, whatever carries their messages. */
export abstract class RemoteSite {
  /** How many rounds of the watch have passed since it said anything. */
  silentRounds = 0;
  /** The latest of each kind, since one may come before anybody waits for it. */
  private readonly replies = new Map<Reply['kind'], Reply>();
  /** A failed start leaves its wait open while the next one begins. */
  private readonly checks = new Set<() => void>();
  private loss: LabFailure | undefined;
  private output = '';
  private dismissed = false;

  constructor(
    readonly name: string,
    private readonly listener: RuntimeListener,
  ) {}

  abstract send(message: ToSite): void;

  receive(message: FromSite): void {
    this.silentRounds = 0;
    if (message.kind === 'report') return this.listener.report(this.name, reportFromText(message.report));
    if (message.kind === 'answer') return this.listener.answer(message.id, message.answer);
    if (message.kind === 'failed') return this.lose(new LabFailure(`node '${this.name}' ${message.words}`));
    this.replies.set(message.kind, message);
    for (const check of this.checks) check();
  }

  /** Waits for a reply of that kind. Rejects with a `LabFailure`. */
  expect<Kind extends Reply['kind']>(kind: Kind, timeoutMs: number): Promise<Reply & { kind: Kind }> {
    let timeout: ReturnType<typeof losePatience>;
    let check: () => void;
    return new Promise<Reply & { kind: Kind }>((resolve, reject) => {
      timeout = losePatience(timeoutMs, () => reject(this.failure(`did not answer within ${timeoutMs / 1000} s`)));
      check = () => {
        const reply = this.replies.get(kind);
        if (this.replies.delete(kind)) resolve(reply as Reply & { kind: Kind });
        else if (this.loss) reject(this.loss);
      };
      this.checks.add(check);
      check();
    }).finally(() => {
      timeout.cancel();
      this.checks.delete(check);
    });
  }

  /** Asks for its last word. */
  async health(): Promise<SiteHealth> {
    this.send({ kind: 'close' });
    return { site: this.name, ...(await this.expect('health', HEALTH_TIMEOUT_MS)).health };
  }

  /** From now on its going is no failure of the lab. */
  dismiss(): void {
    this.dismissed = true;
  }

  /** It will say no more. The first cause is the one that counts. */
  lose(failure: LabFailure): void {
    if (this.loss) return;
    this.loss = failure;
    for (const check of this.checks) check();
    if (!this.dismissed) this.listener.failed(this.name, failure);
  }

  noteOutput(text: string): void {
    this.output = (this.output + text).slice(-KEPT_OUTPUT_CHARACTERS);
  }

  failure(what: string): LabFailure {
    const output = this.output.trim();
    const last = output ? `Its last output:\n${output.replace(/^/gm, '  ')}` : 'It printed nothing.';
    return new LabFailure(`node '${this.name}' ${what}. ${last}`);
  }
}
