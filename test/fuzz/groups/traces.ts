import assert from 'node:assert';
import { Random, VirtualClock } from '@nemolab/core';
import { Packet } from '@nemolab/wire';
import { Shaper } from '../../../packages/link/src/shaping';
import { parseLinkSeries } from '../../../packages/topology/src/input/link-series';
import { parseMahimahi } from '../../../packages/topology/src/input/mahimahi';
import { wholeText } from '../../../packages/topology/src/input/text-stream';
import { MAX_TRACE_BYTES } from '../../../packages/topology/src/limits';
import { assertFinite, projectFiles, savedOtherwise, streamed, texts } from '../support';

// Mahimahi traces and CSV series of a link. What is accepted then shapes some frames.

const FRAMES = 4;
const MAHIMAHI = '# a comment\n0\n0\n12 ms\n12.0\n1.3e+01\n';
const SERIES = 'A drive\ntime;rate_mbps;"delay [ms]";loss (fraction)\n0;1,5;30;0\n2,5;1.000,5;;0,01\n';

export const seeds = () => [
  ...projectFiles('topologies', /cell\.csv$/).map(({ bytes }) => bytes),
  ...texts(
    MAHIMAHI,
    SERIES,
    'timestamp,up rate,loss\nutc,kbit,%\n2024-05-01T08:30:00Z,0,1\n2024-05-01T08:30:01Z,12,100\n',
    't\tdelay\n08:30:00\t5ms\n08:30:01.5\t1s\n',
    'time|bandwidth (bit/s)\n1714552200|1 000\n1714552201|2e3\n',
  ),
  ...[MAHIMAHI, SERIES].flatMap(savedOtherwise),
];

/** Each frame must come out, or be dropped, within a few timers. */
function shape(settings) {
  const clock = new VirtualClock();
  let out = 0;
  const shaper = new Shaper(clock, new Random(1), { deliver: () => out++, drop: () => out++, note: () => {} });
  for (const impairments of settings) {
    shaper.configure(impairments, 0);
    for (let frame = 0; frame < FRAMES; frame++) shaper.send(Packet.zeroed(1000));
    clock.step();
  }
  for (let steps = 0; clock.step(); steps++) assert(steps < 10 * FRAMES * settings.length, 'the shaper spins');
  assert.equal(out, FRAMES * settings.length);
}

export function check(input) {
  const trace = streamed(input, (text) => wholeText(text, MAX_TRACE_BYTES, Infinity));
  const { deliveriesMs, problems } = parseMahimahi(trace ?? '');
  if (problems.length === 0) shape([{ capacity: { kind: 'trace', deliveriesMs } }]);

  const { rows = [] } = streamed(input, (text) => parseLinkSeries(wholeText(text, MAX_TRACE_BYTES))) ?? {};
  assertFinite(rows);
  assert(
    rows.every(({ atMs }, index) => atMs >= (rows[index - 1]?.atMs ?? 0)),
    'rows out of order',
  );
  shape(rows.slice(0, 5).map(({ change }) => ({ ...change.both, ...change.up, ...change.down })));
}
