import { expect, test } from 'vitest';
import { faultyCluster } from '../support/soak/lab';
import { fatesOf } from '../support/soak/ledger';
import { runWitnessed } from '../support/soak/witnessed-run';

const MINUTE = 60_000;
const MIB = 2 ** 20;

const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);

function checkAccounts({ traffic, links, fidelity }, lines) {
  const { sent, fates, vanished } = fatesOf(lines);
  console.log(sent, fates, fidelity.datagrams);
  const total = (figure) => sum(Object.values(traffic).map((flow) => flow[figure]));
  expect.soft([sent, fates.delivered]).toEqual([total('sent'), total('received')]);
  expect.soft(vanished).toEqual([]);
  // The faults must bite, and the lab must get over them.
  expect.soft(Object.keys(fates).length).toBeGreaterThan(8);
  expect.soft(fates.delivered / sent).toBeGreaterThan(0.7);
  for (const [name, { counters, drops }] of Object.entries(links))
    expect.soft(counters.sent, name).toBe((counters.delivered ?? 0) + sum(Object.values(drops)) + counters.waiting);
}

/** The first third is for code to be compiled and bounded histories to fill. The other two are compared. */
function checkMemory(lines) {
  const weighings = lines.filter(({ held }) => held);
  for (const name of new Set(weighings.map((line) => line.process))) {
    const own = weighings.filter((line) => line.process === name);
    const third = Math.floor(own.length / 3);
    expect(third).toBeGreaterThan(10);
    const peaks = (key) =>
      [own.slice(third, -third), own.slice(-third)].map((some) => Math.max(...some.map((one) => one[key])) / MIB);
    const [held, resident] = [peaks('held'), peaks('resident')];
    const shown = (pair) => pair.map((mebibytes) => mebibytes.toFixed(1)).join(', then ');
    console.log(`${name} holds ${shown(held)} MiB; resident ${shown(resident)} MiB`);
    expect.soft(held[1], name).toBeLessThan(1.05 * held[0] + 0.5);
    expect.soft(resident[1], name).toBeLessThan(1.1 * resident[0] + 5);
  }
}

test.each([
  { runtime: 'virtual', minutes: 24 * 60, faultMs: 60_000, probeMs: 200_000 },
  { runtime: 'process', minutes: 15, faultMs: 3000, probeMs: 1000 },
])(
  '20 MRRS routers under random faults lose no packet without a reason, and memory stays flat: $runtime, $minutes min',
  { timeout: 90 * MINUTE },
  async ({ runtime, minutes, ...pace }) => {
    const { summary, lines } = await runWitnessed(faultyCluster({ durationMs: minutes * MINUTE, ...pace }), runtime);
    expect(summary.outcome).toBe('completed');
    checkAccounts(summary, lines);
    checkMemory(lines);
  },
);
