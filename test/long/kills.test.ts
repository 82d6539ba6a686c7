import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { twoHosts, userOf } from '../support/container-labs';
import { buildImage, Engines, hasEngine, remains } from '../support/engines';
import { expectReadable, processesWith, signal } from '../support/faults';
import { childrenOf, isListening, PATIENCE } from '../support/operator';

const KILLS = 50;
const STAGES = ['start', 'run', 'end'];
const VICTIMS = ['controller', 'node'];
const RUN_MS = 500;

/** From 0 to 1, the same on every run. */
const draw = (kill) => createHash('sha256').update(`kill ${kill}`).digest().readUInt32BE() / 2 ** 32;

const engines = new Engines();
let engine;
beforeAll(async () => hasEngine && buildImage((engine = await engines.first())));
afterAll(() => engines.stop());

async function timed(work) {
  const startMs = performance.now();
  await work();
  return performance.now() - startMs;
}

async function containersOf(lab, node) {
  const filters = { label: [`nemolab.lab=${lab}`, `nemolab.node=${node}`] };
  return (await engine.docker.listContainers({ filters })).map(({ Id }) => engine.docker.getContainer(Id));
}

function labUnder(runtime) {
  const user = userOf(runtime === 'docker' ? engine : {}, twoHosts());
  const record = () => {
    const file = existsSync(user.state) && user.stateFiles().find((name) => name.endsWith('.json'));
    try {
      return JSON.parse(readFileSync(join(user.state, file), 'utf8'));
    } catch {
      return undefined;
    }
  };
  return { ...user, record, up: () => user.start('up', '--runtime', runtime) };
}

describe.for(['process', 'docker'])('under %s', (runtime) => {
  const skip = runtime === 'docker' && !hasEngine;

  /** Returns whether the victim was there. */
  async function kill(victim, lab, controller) {
    if (victim === 'node' && runtime === 'docker') {
      const [container] = await containersOf(lab.name, 'a');
      return Boolean(await container?.kill().catch(() => undefined));
    }
    const pid = victim === 'node' ? childrenOf(controller).a : controller;
    if (pid) signal(pid, 'SIGKILL');
    return Boolean(pid);
  }

  test(`after each of ${KILLS} kills, down leaves nothing and the lab starts again`, { skip }, async () => {
    const lab = labUnder(runtime);
    const lengthsMs = { run: RUN_MS };
    lengthsMs.start = await timed(async () => expect((await lab.up().ended).status).toBe(0));
    lengthsMs.end = await timed(() => lab.succeed('down', lab.name));
    const hits = new Set();

    for (let round = 0; round < KILLS; round++) {
      const [stage, victim] = [STAGES[round % STAGES.length], VICTIMS[round % VICTIMS.length]];
      const moment = `kill ${round}: the ${victim}, ${draw(round).toFixed(2)} into the ${stage}`;
      const up = lab.up();
      const findController = () => Object.entries(childrenOf(up.child.pid)).find(([id]) => id.length === 36);
      await expect.poll(findController, PATIENCE).toBeDefined();
      const [id, controller] = findController();
      if (stage !== 'start') expect(await up.ended, moment).toMatchObject({ status: 0 });
      const url = lab.record()?.address?.url;
      const ending = stage === 'end' ? lab.run('down', lab.name) : undefined;
      await sleep(draw(round) * lengthsMs[stage]);
      if (await kill(victim, lab, controller)) hits.add(`${stage} ${victim}`);
      expect([0, 3], moment).toContain((await up.ended).status);

      expect(await (ending ?? lab.run('down', lab.name)), moment).toMatchObject({ status: 0 });
      expect(lab.stateFiles(), moment).toEqual([]);
      if (url) expect(await isListening(url), moment).toBe(false);
      // A killed controller's janitor stays for a few seconds, for what the engine was still making.
      await expect.poll(() => processesWith(id), { timeout: 20_000, message: moment }).toEqual([]);
      if (runtime === 'docker') expect(await remains(lab.name, engine), moment).toEqual([]);
    }

    expect(hits.size).toBe(STAGES.length * VICTIMS.length);
    expect((await lab.up().ended).status).toBe(0);
    await lab.succeed('exec', lab.name, 'a', '--', 'ping', '-c', '1', 'b');
    await lab.succeed('down', lab.name);
    for (const name of readdirSync(join(lab.cwd, 'results'))) {
      const folder = join(lab.cwd, 'results', name);
      expectReadable(folder);
      await lab.succeed('report', folder);
    }
  });

  test('a live lab goes on after a pause of the whole machine, and says that it stalled', { skip }, async () => {
    const lab = labUnder(runtime);
    expect((await lab.up().ended).status).toBe(0);
    const { id } = lab.record();
    const containers =
      runtime === 'docker' ? (await Promise.all(['a', 'b'].map((one) => containersOf(lab.name, one)))).flat() : [];
    const send = async (name) => {
      for (const pid of processesWith(id)) signal(pid, name);
      for (const container of containers) await container.kill({ signal: name });
    };
    await send('SIGSTOP');
    await sleep(30_000);
    await send('SIGCONT');
    await lab.succeed('exec', lab.name, 'a', '--', 'ping', '-c', '3', 'b');
    expect(await lab.json('down', lab.name)).toMatchObject({ outcome: 'completed', fidelity: { ok: false } });
  });
});
