import { setTimeout as sleep } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { expect, test } from 'vitest';
import { loadPlans } from '../fuzz/lab-plans';
import { LightLab } from '../fuzz/light-lab';

const LIFE_MS = 8000;

setFlagsFromString('--expose-gc');
const collectGarbage = runInNewContext('gc');

test('in every example, nothing keeps the stack of a node that has restarted', async () => {
  const kept = [];
  for (const [name, plan] of await loadPlans()) {
    const lab = new LightLab(plan);
    lab.advance(LIFE_MS);
    const nodes = plan.nodes.map((node) => node.name).filter((node) => lab.site.node(node));
    const stacks = nodes.map((node) => new WeakRef(lab.site.node(node).stack));
    for (const node of nodes) lab.act({ kind: 'restart', node });
    lab.advance(100);
    // V8's compiler threads may hold an object for a moment. The lab's clock stands still, so a leak stays.
    for (let tries = 0; tries < 30 && stacks.some((stack) => stack.deref()); tries++) {
      await sleep(100);
      collectGarbage();
    }
    kept.push(...nodes.filter((_, index) => stacks[index].deref()).map((node) => `${name}: ${node}`));
    expect(lab.site.node(nodes[0])).toBeDefined();
  }
  expect(kept).toEqual([]);
});
