import { setTimeout as sleep } from 'node:timers/promises';
import { Channel } from '../channel';
import { startAttached } from '../docker/attached-container';
import type { ContainerSite } from '../docker/container-site';
import { attempt, engineName, engineTrouble } from '../docker/engine';
import { inLanes } from '../docker/in-lanes';
import { dockerName, labelsOf } from '../docker/labels';
import type { Launcher, LaunchOrder } from '../docker/launcher';
import { makeNetwork } from '../docker/network';
import { LabFailure } from '../runtime';
import { Survey } from './cluster';
import type { FromRelay, ToRelay } from './relay-protocol';
import { readLastOutput, serviceSpec } from './service';
import { conditionOf, taskTrouble } from './task-trouble';

/** Fits a VPN between the machines. A full frame is two fragments with this as with Docker's 1500. */
const OVERLAY_MTU = 1280;
const POLL_MS = 200;
/** Time for a machine to pull the image. */
const PLACEMENT_TIMEOUT_MS = 300_000;
/** Swarm hears of a task's end a little after we do. */
const VERDICT_WAIT_MS = 3000;

/** Returns its address on the overlay. */
async function startRelay(order: LaunchOrder, network: string): Promise<string> {
  const { engine, lab, image, members } = order;
  const sites = new Map(members.map(({ site }) => [site.name, site]));
  const { container, stream, ended } = await startAttached(engine, {
    name: dockerName(lab, 'relay'),
    image,
    args: ['relay.mjs'],
    labels: labelsOf(lab),
    network,
    output: (text) => sites.forEach((site) => site.noteOutput(text)),
  });
  const channel = new Channel<ToRelay, FromRelay>(stream, ({ site: name, message }) => {
    const site = sites.get(name);
    if (message) site?.receive(message);
    else if (site) void explainEnd(order, site).then((words) => site.lose(site.failure(words)));
  });
  for (const site of sites.values()) {
    site.deliver = (message) => channel.send({ site: site.name, message });
    void ended.then((words) => site.lose(site.failure(`is cut off: the lab's relay container ${words}`)));
  }
  return (await container.inspect()).NetworkSettings.Networks[network]!.IPAddress;
}

async function troubleOf(order: LaunchOrder, survey: Survey, site: ContainerSite): Promise<string | undefined> {
  const { config } = order.members.find((member) => member.site === site)!;
  const trouble = taskTrouble(survey, site.name, order.image, config.machine);
  const task = survey.taskOf(site.name);
  if (trouble && task?.Status.State === 'failed')
    await readLastOutput(order.engine, task.ServiceID, (text) => site.noteOutput(text));
  return trouble;
}

async function explainEnd(order: LaunchOrder, site: ContainerSite): Promise<string> {
  const { engine, lab } = order;
  for (const untilMs = performance.now() + VERDICT_WAIT_MS; performance.now() < untilMs; await sleep(POLL_MS)) {
    if (engine.abortSignal.aborted) break;
    const survey = await Survey.take(engine, lab.id).catch(() => undefined);
    if (survey && !survey.taskOf(site.name)) return 'is gone: its service was removed';
    const trouble = survey && (await troubleOf(order, survey, site));
    if (trouble) return trouble;
  }
  return `is gone: its container on machine '${site.machine}' has ended, and that machine has not told Swarm why`;
}

/** A task that runs may still fail to reach the relay, so this waits until each has spoken. */
async function awaitTasks(order: LaunchOrder): Promise<void> {
  const sites = order.members.map(({ site }) => site);
  for (const untilMs = performance.now() + PLACEMENT_TIMEOUT_MS; ; await sleep(POLL_MS)) {
    const awaited = sites.find((site) => !site.hasSpoken);
    const survey = await Survey.take(order.engine, order.lab.id);
    for (const site of sites) {
      site.machine = survey.machineOf(site.name)?.Description.Hostname ?? '';
      const trouble = await troubleOf(order, survey, site);
      if (trouble) throw site.failure(trouble);
    }
    if (!awaited) return;
    const state = survey.taskOf(awaited.name)?.Status.State ?? 'missing';
    if (performance.now() > untilMs)
      throw awaited.failure(`did not start within ${PLACEMENT_TIMEOUT_MS / 1000} s: its task is ${state}`);
  }
}

/** A service for each node. Swarm places them, and its overlay network carries the links. */
export const swarmLauncher: Launcher = {
  name: 'swarm',

  check({ info: { Swarm } }) {
    if (Swarm?.ControlAvailable) return;
    const cause =
      Swarm?.LocalNodeState === 'active'
        ? 'is a worker in its Swarm; set DOCKER_HOST to a manager'
        : "is in no working Swarm; make one with 'docker swarm init', or use --runtime docker";
    throw new LabFailure(`${engineName()} ${cause}`);
  },

  async launch(order) {
    const { engine, lab, image, members } = order;
    const network = await attempt("cannot make the lab's overlay network", () =>
      makeNetwork(engine, lab, { Driver: 'overlay', Attachable: true }, OVERLAY_MTU),
    );
    const relay = await attempt("the lab's relay container could not be started", () => startRelay(order, network));
    await inLanes(members, ({ config: { name: node, machine }, args }, index) => {
      const name = dockerName(lab, index + 1, node);
      const spec = serviceSpec({ name, image, args: [...args, relay], labels: labelsOf(lab, node), network, machine });
      return attempt(`node '${node}' could not be started`, () => engine.docker.createService({}, spec));
    });
    await attempt("cannot follow the lab's tasks", () => awaitTasks(order));
  },

  async explainSilence({ engine, lab }, site) {
    const survey = await Survey.take(engine, lab.id).catch(() => undefined);
    if (!survey) return (await engineTrouble(engine)) ?? 'the Swarm has no leader to ask';
    const machine = survey.machineOf(site.name);
    const where = `machine '${site.machine}'`;
    if (machine && machine.Status.State !== 'ready') return `${where} is ${conditionOf(machine)}`;
    return `${where} has died, is cut off or is overloaded`;
  },
};
