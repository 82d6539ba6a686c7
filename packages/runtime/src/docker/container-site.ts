import type { FromSite, ToSite } from '../channel';
import { RemoteSite } from '../remote-site';
import { LabFailure } from '../runtime';

/** A node in a container. What carries its messages is plugged in when it is there. */
export class ContainerSite extends RemoteSite {
  /** The host name of its engine. */
  machine = '';
  hasSpoken = false;
  deliver: ((message: ToSite) => void) | undefined;
  onTime: ((askedNs: bigint, nowNs: bigint) => void) | undefined;
  private printed = false;

  send(message: ToSite): void {
    this.deliver?.(message);
  }

  askTime(): void {
    this.send({ kind: 'time', askedNs: String(process.hrtime.bigint()) });
  }

  override receive(message: FromSite): void {
    this.hasSpoken = true;
    if (message.kind === 'time') this.onTime?.(BigInt(message.askedNs), BigInt(message.nowNs));
    super.receive(message);
  }

  override noteOutput(text: string): void {
    this.printed = true;
    super.noteOutput(text);
  }

  /** That it printed nothing is not said, since its output may just not have reached us. */
  override failure(what: string): LabFailure {
    return this.printed ? super.failure(what) : new LabFailure(`node '${this.name}' ${what}`);
  }
}
