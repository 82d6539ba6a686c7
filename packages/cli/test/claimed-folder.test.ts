import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { runVirtual, train } from '../../../test/support/virtual-lab';
import { discardFolder } from '../src/claimed-folder';

test('discarding a folder removes every kind of file that a lab writes, and nothing else', async () => {
  const yaml = train({}, 'duration: 1s\nipsec: all')
    .replace('home-agent: ha,', 'home: home, discovery: signed, rsa-bits: 1024, position: [0, 0],')
    .replace('role: home-agent,', 'role: home-agent, discovery: signed, rsa-bits: 1024,');
  const { out } = await runVirtual(yaml, { capture: true });
  expect(readdirSync(out)).toEqual(expect.arrayContaining(['captures', 'certificates', 'positions.csv', 'wireshark']));
  writeFileSync(join(out, 'notes.txt'), '');
  discardFolder({ path: out, made: [out] });
  expect(readdirSync(out)).toEqual(['notes.txt']);
});
