// The entry point of a node's process. A lab starts hundreds, so this runs `site-main` from the byte code that the
// build has kept, which V8 sets aside if another version made it.

// Loaded before the flags change, which would void Node's own byte code.
import 'node:dgram';
import 'node:net';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { Script } from 'node:vm';
import { keepHeapSmall } from '../frugal-heap';

/** Slow to load, and of no use to most nodes. */
const ON_FIRST_USE = ['node:crypto', 'node:child_process', 'node:timers/promises'];

type Module = Record<string | symbol, unknown>;
const load: (name: string) => Module = require;

function loadLazily(name: string): Module {
  return ON_FIRST_USE.includes(name) ? new Proxy({}, { get: (_, key) => load(name)[key] }) : load(name);
}

keepHeapSmall();
const filename = join(__dirname, 'site-main.js');
const script = new Script(readFileSync(filename, 'utf8'), { filename, cachedData: readFileSync(`${filename}.cache`) });
const run = script.runInThisContext() as (require: typeof load, url: string) => void;
run(loadLazily, pathToFileURL(filename).href);
