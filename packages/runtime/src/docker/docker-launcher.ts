import { Channel, type FromSite, type ToSite } from '../channel';
import { startAttached } from './attached-container';
import { attempt, engineTrouble } from './engine';
import { inLanes } from './in-lanes';
import { dockerName, labelsOf } from './labels';
import type { Launcher } from './launcher';
import { prepareLinux, type Refit } from './linux-container';
import { makeNetwork } from './network';

/** Holds the largest frame of any link with its headers, so that nothing is fragmented. */
const BRIDGE_MTU = 9100;

/** A container for each node on one engine. Its channel is its standard input and output. */
export const dockerLauncher: Launcher = {
  name: 'docker',

  async launch({ engine, lab, image, members, tell }) {
    const refits = new Map<string, Refit>();
    for (const { config } of members)
      if (config.linux) refits.set(config.name, await prepareLinux(engine, config, tell));
    const network = await attempt("cannot make the lab's network", () =>
      makeNetwork(engine, lab, { Driver: 'bridge' }, BRIDGE_MTU),
    );
    await inLanes(members, async ({ site, args }, index) => {
      const { stream, ended } = await attempt(`node '${site.name}' could not be started`, () =>
        startAttached(engine, {
          name: dockerName(lab, index + 1, site.name),
          image,
          args,
          labels: labelsOf(lab, site.name),
          network,
          refit: refits.get(site.name),
          output: (text) => site.noteOutput(text),
        }),
      );
      const channel = new Channel<ToSite, FromSite>(stream, (message) => site.receive(message));
      site.machine = engine.info.Name;
      site.deliver = (message) => channel.send(message);
      void ended.then((words) => site.lose(site.failure(`is gone: its container ${words}`)));
    });
  },

  async explainSilence({ engine }) {
    return (await engineTrouble(engine)) ?? 'its container is paused or overloaded';
  },
};
