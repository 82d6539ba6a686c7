import type { NodeConfig } from '@nemolab/node';
import type { ContainerSite } from './container-site';
import type { Engine } from './engine';
import type { LabIdentity } from './labels';

interface Member {
  readonly config: NodeConfig;
  readonly site: ContainerSite;
  /** For Node in our own image. */
  readonly args: readonly string[];
}

export interface LaunchOrder {
  readonly engine: Engine;
  readonly lab: LabIdentity;
  readonly image: string;
  readonly tell: (line: string) => void;
  readonly members: readonly Member[];
}

/** What differs between one engine and a Swarm: how containers are started and reached. All that it makes is labelled. */
export interface Launcher {
  readonly name: string;
  /** Throws a `LabFailure` if that engine will not do. */
  check?(engine: Engine): void;
  /** Starts a container for each site and plugs the site in. A site whose container goes is lost, with the cause. */
  launch(order: LaunchOrder): Promise<void>;
  /** What is known of why a site says nothing. */
  explainSilence(order: LaunchOrder, site: ContainerSite): Promise<string>;
}
