import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { heapOptions } from '../src/frugal-heap';

const [host, agent, fleet] = [{}, { homeAgent: {} }, { fleet: {} }];
const YOUNG_BYTES =
  "v8.getHeapSpaceStatistics().find((space) => space.space_name === 'new_space').space_available_size";

function youngMebibytes(site, lab) {
  const printed = execFileSync(process.execPath, [...heapOptions(site, lab), '-p', `String(${YOUNG_BYTES})`]);
  return Number(printed) / 2 ** 20;
}

test("only a load test's fleets and home agents start with a large young generation", () => {
  const lab = [host, agent, fleet];
  expect(youngMebibytes([fleet], lab)).toBeGreaterThan(2);
  expect(youngMebibytes([host, agent], lab)).toBeGreaterThan(2);
  expect(youngMebibytes([host], lab)).toBeLessThan(2);
  expect(youngMebibytes([agent], [host, agent])).toBeLessThan(2);
});
