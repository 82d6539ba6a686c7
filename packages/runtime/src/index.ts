import { ContainerRuntime } from './docker/container-runtime';
import { dockerLauncher } from './docker/docker-launcher';
import { ProcessRuntime } from './process/process-runtime';
import type { Runtime, RuntimeOptions } from './runtime';
import { swarmLauncher } from './swarm/swarm-launcher';
import { VirtualRuntime } from './virtual';

export { prepareImage } from './docker/image';
export { engineSettings, type EngineSettings, Janitor } from './docker/janitor';
export { LATE_MS, type LatenessFigures } from './lateness';
export { unmetNeeds } from './needs';
export { losePatience } from './patience';
export * from './runtime';

export const RUNTIMES = {
  process: (options?: RuntimeOptions): Runtime => new ProcessRuntime(options),
  docker: (options: RuntimeOptions): Runtime => new ContainerRuntime(dockerLauncher, options),
  swarm: (options: RuntimeOptions): Runtime => new ContainerRuntime(swarmLauncher, options),
  virtual: (): Runtime => new VirtualRuntime(),
} as const;

export type RuntimeName = keyof typeof RUNTIMES;
