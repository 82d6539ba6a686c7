import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { buildSync } from 'esbuild';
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

/** Reports each of these rates for a second, and then makes garbage that lives as long as frames in flight do. */
function youngMebibytesAfter(site, framesPerSecond) {
  const contents = `import v8 from 'node:v8';
    import { heapGovernor, keepHeapSmall } from '../src/frugal-heap';
    keepHeapSmall();
    const govern = heapGovernor(${JSON.stringify(site)});
    let frames = 0;
    for (const [second, rate] of ${JSON.stringify(framesPerSecond)}.entries()) govern((frames += rate), 1000 * (second + 1));
    const inFlight = [];
    for (let count = 0; count < 2e6; count++) inFlight[count % 20_000] = { count };
    console.log(String(v8.getHeapSpaceStatistics().find((space) => space.space_name === 'new_space').space_size));`;
  const stdin = { contents, resolveDir: fileURLToPath(new URL('.', import.meta.url)) };
  const [{ text }] = buildSync({ stdin, bundle: true, platform: 'node', write: false }).outputFiles;
  return Number(execFileSync(process.execPath, ['-e', text])) / 2 ** 20;
}

test('the young generation grows only while a site is busy, and never at a home agent', () => {
  const quiet = youngMebibytesAfter([host], [1000]);
  expect(youngMebibytesAfter([host], [1000, 100_000])).toBeGreaterThan(2 * quiet);
  expect(youngMebibytesAfter([host], [100_000, 1000])).toBe(quiet);
  expect(youngMebibytesAfter([host, agent], [1000, 100_000])).toBe(quiet);
});
