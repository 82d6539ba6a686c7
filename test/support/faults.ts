import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync, readlinkSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { expect } from 'vitest';

/** The processes that have this word among their arguments, such as a lab's id. */
export function processesWith(word) {
  const rows = spawnSync('ps', ['-A', '-ww', '-o', 'pid=,stat=,args='], { encoding: 'utf8' }).stdout.split('\n');
  return rows
    .map((row) => row.trim().split(/\s+/))
    .filter(([, state, ...words]) => words.includes(word) && !state.startsWith('Z'))
    .map(([pid]) => Number(pid));
}

/** The processes that were started in this folder or below it. */
export function processesIn(folder) {
  const top = `${realpathSync(folder)}/`;
  const isInside = (pid) => {
    try {
      return `${readlinkSync(`/proc/${pid}/cwd`)}/`.startsWith(top);
    } catch {
      return false;
    }
  };
  return readdirSync('/proc')
    .map(Number)
    .filter((pid) => pid > 0 && isInside(pid));
}

/** It may have ended by itself. */
export function signal(pid, name) {
  try {
    process.kill(pid, name);
  } catch (error) {
    if (error.code !== 'ESRCH') throw error;
  }
}

export function reportedItems(folder) {
  const page = readFileSync(join(folder, 'report.html'), 'utf8');
  return JSON.parse(/<script type="application\/json" id="feed">([^<]*)<\/script>/.exec(page)[1]);
}

/** No JSON or CSV file in the folder ends half way. */
export function expectReadable(folder) {
  for (const name of readdirSync(folder, { recursive: true }).filter((one) => /\.(ndjson|json|csv)$/.test(one))) {
    const text = readFileSync(join(folder, name), 'utf8');
    expect(text, name).toMatch(/^$|\n$/);
    if (name.endsWith('.csv')) parse(text);
    else for (const part of name.endsWith('.json') ? [text] : text.split('\n').slice(0, -1)) JSON.parse(part);
  }
}
