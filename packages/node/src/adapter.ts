import { type Counter, Signal, type Timer } from '@nemolab/core';
import type { Attachment, Device, GroupFilter, LinkQuality } from '@nemolab/link';
import type { Radio, Sharing } from '@nemolab/protocols';
import type { EthernetInterface, Stack } from '@nemolab/stack';
import { isGroupFrame, mac, multicastMac, type Packet } from '@nemolab/wire';
import type { AttachmentConfig, InterfaceConfig } from './config';

/** With more groups than this it takes all multicast, as a network card does whose filter is full. */
const MAX_FILTERED_GROUPS = 32;

/** The hardware between an interface and its port. An egress interface's is metered, and can be switched off. */
export class Adapter implements Device, Radio {
  readonly ethernet: EthernetInterface;
  readonly filter: GroupFilter;
  readonly changed = new Signal();
  readonly sent = new Signal<[frameBytes: number]>();
  readonly drawWatts: number;
  readonly metered: boolean;
  readonly upBitsPerSecond: number | undefined;
  readonly downBitsPerSecond: number | undefined;
  state: Radio['state'] = 'on';
  share: Sharing;
  /** They see each frame of an egress interface, before anything changes it. */
  watchers: Readonly<Record<'up' | 'down', (frame: Packet) => void>> | undefined;
  signalDbm: number | undefined;
  rangeMetres: number | undefined;
  quality: LinkQuality = { bitsPerSecond: Infinity, delayMs: 0, loss: 0 };
  private attached: Attachment | undefined;
  private readonly wakeTimer: Timer;
  private readonly downMeter: Counter | undefined;

  constructor(
    private readonly stack: Stack,
    private readonly config: InterfaceConfig,
    settings: AttachmentConfig,
    port: (frame: Packet) => void,
  ) {
    const { name, acceptRa, egress } = config;
    const { meters } = stack.recorder;
    this.drawWatts = config.drawWatts ?? 0;
    this.share = egress?.share ?? 'none';
    this.metered = egress?.metered ?? false;
    this.upBitsPerSecond = egress?.upBitsPerSecond;
    this.downBitsPerSecond = egress?.downBitsPerSecond;
    this.wakeTimer = stack.clock.timer(() => this.enter('on'));
    this.downMeter = egress && meters.named(`uplink/${name}/down`);
    const upMeter = egress && meters.named(`uplink/${name}/up`);
    const meteredPort = (frame: Packet): void => {
      upMeter?.add(frame.length);
      this.watchers?.up(frame);
      this.sent.emit(frame.length);
      port(frame);
    };
    const way = egress ? meteredPort : port;
    this.ethernet = stack.addEthernet({ name, mac: mac(config.mac), port: way, acceptRa, settings });
    const { groups } = this.ethernet;
    this.filter = {
      changed: groups.changed,
      groups: () => (groups.size > MAX_FILTERED_GROUPS ? undefined : groups.all().map(multicastMac)),
    };
  }

  receive(frame: Packet): void {
    const { recorder } = this.stack;
    if (this.state === 'on') {
      this.downMeter?.add(frame.length);
      this.watchers?.down(frame);
      this.ethernet.receive(frame);
    } else if (!isGroupFrame(frame)) recorder.drop('radio.off');
  }

  setLink(attached: Attachment | undefined): void {
    this.attached = attached;
    if (this.state === 'on') this.enter('on');
  }

  switchOn(): void {
    if (this.state !== 'off') return;
    this.wakeTimer.start(this.config.egress?.wakeMs ?? 0);
    this.enter('waking');
  }

  switchOff(): void {
    this.wakeTimer.cancel();
    this.enter('off');
  }

  setShare(share: Sharing): void {
    this.share = share;
    this.changed.emit();
  }

  private enter(state: Radio['state']): void {
    this.state = state;
    const { link } = this.ethernet;
    const attached = state === 'on' ? this.attached : undefined;
    if (state === 'on') this.signalDbm = attached?.signalDbm;
    if (attached) {
      link.mtu = attached.mtu;
      this.rangeMetres = attached.rangeMetres;
    }
    if (link.carrier !== (attached !== undefined)) {
      this.stack.recorder.event(attached ? 'link-up' : 'link-down', { interface: link.name, link: attached?.name });
      link.setCarrier(attached !== undefined);
    }
    this.changed.emit();
  }
}
