import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { LabError, startLab } from '@nemolab/library';
import { expect, onTestFinished, test, vi } from 'vitest';
import { example, scratch } from '../support/cli';
import { runVirtual, train } from '../support/virtual-lab';

const PROBE = 'duration: 6s\ntraffic:\n  probe: { type: ping, from: server, to: laptop, interval: 100ms }';
const yaml = train({ cell: '{ delay: 40ms, jitter: 5ms, loss: 5% }' }, PROBE);
const start = (options) => startLab({ yaml, runtime: 'virtual', ...options });
const refusal = (code, message) => ({ name: 'LabError', code, message: expect.stringContaining(message) });

test('a virtual lab stands still between calls, and moves by exactly what is waited', async () => {
  await using lab = await start();
  await new Promise((resolve) => setTimeout(resolve, 50));
  expect(lab.time).toBe(0);
  await lab.wait('1500ms');
  expect(lab.time).toBe(1.5);
  expect(await lab.summary()).toMatchObject({ outcome: 'running', duration: 1.5, traffic: { probe: { sent: 15 } } });
  await lab.wait('1min');
  expect(await lab.stop()).toMatchObject({ outcome: 'completed', duration: 61.5, traffic: { probe: { sent: 615 } } });
});

test("'set' gives parameters their values", async () => {
  const yaml = train({}, `parameters: { interval: 1 }\n${PROBE.replace('100ms', '"${interval}ms"')}`);
  await using lab = await start({ yaml, set: { interval: 250 } });
  await lab.wait('1s');
  expect((await lab.summary()).traffic.probe.sent).toBe(4);
  await expect(start({ yaml, set: { intreval: 1 } })).rejects.toMatchObject(refusal('bad-input', "mean 'interval'"));
});

test('an action after a wait gives the figures that it gives in the file', async () => {
  await using lab = await start();
  await lab.wait('2s');
  expect(await lab.act({ move: 'train.wan0', to: 'cell' })).toMatchObject({ time: 2, text: 'move train.wan0 to cell' });
  await lab.wait('4s');
  const { traffic, handovers } = await lab.stop();
  const scheduled = await runVirtual(`${yaml}\nschedule: [{ at: 2s, move: train.wan0, to: cell }]`);
  expect(handovers).toHaveLength(1);
  expect({ traffic, handovers }).toEqual({ traffic: scheduled.traffic, handovers: scheduled.handovers });
});

test('the same calls and seed give the same results, however long the caller dawdles', async () => {
  async function play(seed, pauseMs) {
    const pause = () => pauseMs > 0 && new Promise((resolve) => setTimeout(resolve, pauseMs));
    await using lab = await start({ seed });
    const events = [];
    lab.onEvent((event) => events.push(event));
    await lab.startTraffic('bulk', { type: 'tcp', from: 'laptop', to: 'server' });
    await pause();
    await lab.act({ move: 'train.wan0', to: 'cell' });
    await pause();
    const ping = await lab.exec('laptop', ['ping', '-c', '4', 'server']);
    await pause();
    await lab.stopTraffic('bulk');
    await lab.wait('1s');
    return { events, ping, summary: await lab.stop() };
  }
  const first = await play(7, 0);
  expect(first.summary.traffic.bulk.bytes).toBeGreaterThan(0);
  for (const pauseMs of [1, 30]) expect(await play(7, pauseMs)).toEqual(first);
  expect((await play(8, 0)).ping).not.toEqual(first.ping);
});

test('tables and events show a hand-over, and a listener can leave', async () => {
  await using lab = await start();
  const careOf = async () => (await lab.tables('ha')).bindings[0].careOf;
  const before = await careOf();
  const types = [];
  const leave = lab.onEvent(({ type }) => types.push(type));
  await lab.act({ move: 'train.wan0', to: 'cell' });
  await lab.wait('5s');
  expect(types.join(' ')).toMatch(/action.*link-down.*binding-update.*binding-ack.*handover/);
  expect(await careOf()).not.toBe(before);
  leave();
  await lab.stop();
  expect(types).not.toContain('end');
});

test('what a listener throws comes out of the next wait, and the lab goes on', async () => {
  await using lab = await start();
  lab.onEvent(({ type }) => expect(type).not.toBe('link-down'));
  await lab.act({ cut: 'wifi' });
  await expect(lab.wait('1s')).rejects.toThrow(/link-down/);
  expect(await lab.exec('server', ['ping', '-c', '1', 'ha'])).toMatchObject({ status: 0, stderr: '' });
});

test('results are kept in out, and nowhere without it', async () => {
  const [out, temporary] = [scratch(), scratch()];
  vi.stubEnv('TMPDIR', temporary);
  onTestFinished(() => void vi.unstubAllEnvs());
  const file = pathToFileURL(example('handover.yaml'));
  const kept = await (await startLab({ file, runtime: 'virtual', out, capture: true })).stop();
  expect(JSON.parse(readFileSync(join(out, 'summary.json'), 'utf8'))).toEqual(kept);
  expect(readdirSync(join(out, 'captures'))).toContain('wifi.pcapng');
  await expect(start({ out })).rejects.toMatchObject(refusal('bad-input', 'is not empty'));
  const lab = await start();
  expect(readdirSync(temporary)).toHaveLength(1);
  await lab.stop();
  expect(readdirSync(temporary)).toEqual([]);
});

test.each([
  ['lab.yaml', "as in { file: 'lab.yaml' }"],
  [{}, "either 'file' or 'yaml'"],
  [{ file: 'missing.yaml' }, 'missing.yaml:1:1: cannot read'],
  [{ yaml: yaml.replace('40ms', '40') }, 'lab.yaml:2:'],
  [{ yaml, runtime: 'cloud' }, 'runtime: '],
  [{ yaml, seed: -1 }, 'seed: '],
  [{ yaml, sead: 1 }, 'sead'],
  [{ yaml, capture: true }, "needs 'out'"],
])('bad options %# are refused with their cause', async (options, message) => {
  await expect(startLab(options)).rejects.toMatchObject(refusal('bad-input', message));
});

test('a bad call is refused and harms nothing, and a stopped lab says that it is', async () => {
  const lab = await start();
  for (const [call, message] of [
    [() => lab.act({ move: 'train.wan0', to: 'cel' }), "did you mean 'cell'"],
    [() => lab.act('cut wifi'), 'schedule entry'],
    [() => lab.wait(500), '500ms'],
    [() => lab.tables('trian'), "did you mean 'train'"],
    [() => lab.exec('train', 'routes'), 'list of words'],
    [() => lab.exec('train', ['ping', 'server']), 'needs -c'],
    [() => lab.startTraffic('probe', { type: 'ping', from: 'server', to: 'ha' }), 'probe'],
    [() => lab.stopTraffic('prob'), "did you mean 'probe'"],
  ])
    await expect(call()).rejects.toMatchObject(refusal('bad-input', message));
  expect(lab.time).toBe(0);
  const summary = await lab.stop();
  expect(await lab.stop()).toEqual(summary);
  await expect(lab.wait('1s')).rejects.toBeInstanceOf(LabError);
  await expect(lab.act({ cut: 'wifi' })).rejects.toMatchObject(refusal('lab-stopped', 'stopped'));
});

test('warnings name doubts about the file, and nodes that did not settle', async () => {
  await using lab = await start({ yaml: train({ wifi: '{ rate: 10Mbps, loss: 100% }' }, PROBE) });
  expect(lab.warnings).toEqual([expect.stringContaining('lab.yaml:2:'), expect.stringMatching(/ready: .*train/)]);
});
