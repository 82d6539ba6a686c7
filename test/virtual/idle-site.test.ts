import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { VirtualClock } from '@nemolab/core';
import { Site } from '@nemolab/node';
import { expect, test } from 'vitest';
import { planOf } from '../support/bench';
import { ROOT, scratch } from '../support/cli';
import { pair } from '../support/virtual-lab';

// What a hundred processes would each pay a little for.

test('one of many sites waits for time 0 with no more wake-ups than its reports need', () => {
  const { seed, wiring, nodes } = planOf(pair('{}', 'duration: 1s'));
  const [clock, reports] = [new VirtualClock(), []];
  const site = new Site(
    { seed, wiring, nodes, flows: [], capture: false, tcpCeilingBitsPerSecond: 1e9 },
    { clock, report: (report) => reports.push(report), isOneOfMany: true },
  );
  site.obey({ kind: 'power-on', atMs: 0 });
  clock.advanceTo(15_000);
  expect([reports[0].unsettled, reports.at(-1).unsettled]).toEqual([['a', 'b'], []]);
  let wakeUps = 0;
  while (clock.step(25_000)) wakeUps++;
  expect(wakeUps).toBe(50);
});

test("a node's process takes the byte code that the build has kept", () => {
  const spy = `const vm = require('node:vm');
    vm.Script = class extends vm.Script {
      runInThisContext() { return () => console.log(this.cachedDataRejected); }
    };`;
  const args = ['--require', join(scratch({ 'spy.cjs': spy }), 'spy.cjs'), join(ROOT, 'dist/node-main.cjs')];
  expect(spawnSync(process.execPath, args, { env: {}, encoding: 'utf8' }).stdout).toBe('false\n');
});
