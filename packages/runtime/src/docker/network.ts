import type Docker from 'dockerode';
import type { Engine } from './engine';
import { dockerName, type LabIdentity, labelsOf } from './labels';

type NetworkKind = Pick<Docker.NetworkCreateOptions, 'Driver' | 'Attachable'>;

/** Makes the lab's network, which has no way out, and returns its name. */
export async function makeNetwork(engine: Engine, lab: LabIdentity, kind: NetworkKind, mtu: number): Promise<string> {
  const name = dockerName(lab);
  await engine.docker.createNetwork({
    ...kind,
    Name: name,
    Internal: true,
    Labels: labelsOf(lab),
    Options: { 'com.docker.network.driver.mtu': String(mtu) },
  });
  return name;
}
