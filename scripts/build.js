// Bundles the workspaces into dist/, which is what the package ships.

import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { Script } from 'node:vm';
import { build } from 'esbuild';
import { declarations } from './declarations.js';

const LIBRARY = 'packages/library/src/index.ts';
const SITE = 'dist/site-main.js';
// Parts of the product that the build itself runs.
const SCHEMA_MODULE = 'node_modules/.cache/nemolab/topology.mjs';
const HEAP_MODULE = 'node_modules/.cache/nemolab/heap.mjs';

const root = fileURLToPath(new URL('..', import.meta.url));
const { dependencies } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));

/** Whole or not at all, since a lab or a test may be reading dist/ meanwhile. */
function publish(path, content, mode) {
  mkdirSync(dirname(path), { recursive: true });
  const part = `${path}.${process.pid}.part`;
  writeFileSync(part, content, { mode });
  renameSync(part, path);
}

const isChunk = (path) => /^chunk-\w+\.js$/.test(basename(path));

async function compile(options) {
  const common = { absWorkingDir: root, bundle: true, write: false, logLevel: 'warning' };
  const { outputFiles } = await build({ ...common, ...options });
  // Chunks first, so that no entry point names one that is not there yet.
  outputFiles.sort((a, b) => isChunk(b.path) - isChunk(a.path));
  for (const { path, text } of outputFiles) publish(path, text, text.startsWith('#!') ? 0o755 : 0o644);
  return outputFiles.map(({ path }) => basename(path));
}

function bundleDashboard() {
  for (const name of ['index.html', 'icon.svg'])
    publish(join(root, 'dist/dashboard', name), readFileSync(join(root, 'dashboard', name)));
  // Every report holds a copy, so it is made small.
  const browser = { format: 'iife', target: 'es2022', minify: true };
  return compile({ ...browser, entryPoints: ['dashboard/src/main.tsx'], outfile: 'dist/dashboard/app.js' });
}

const forNode = { platform: 'node', format: 'esm', target: 'node20', external: Object.keys(dependencies) };

function bundle(entry, outfile) {
  return compile({ ...forNode, entryPoints: [entry], outfile });
}

/** They share chunks, so a command loads only what it needs. Chunks lie in dist/ itself, as their code expects. */
async function bundlePrograms() {
  const entryPoints = {
    nemolab: 'packages/cli/src/main.ts',
    'controller-main': 'packages/cli/src/live/controller-main.ts',
    'sweep-worker': 'packages/cli/src/sweep/worker-main.ts',
    index: LIBRARY,
  };
  const written = await compile({
    ...forNode,
    entryPoints,
    outdir: 'dist',
    splitting: true,
    chunkNames: 'chunk-[hash]',
  });
  for (const name of readdirSync(join(root, 'dist')))
    if (isChunk(name) && !written.includes(name)) rmSync(join(root, 'dist', name), { force: true });
}

/** `node-main.ts` says how these are loaded. */
async function bundleNodeProcess() {
  const from = 'packages/runtime/src/process';
  await compile({
    ...forNode,
    format: 'cjs',
    entryPoints: [`${from}/site-main.ts`],
    outfile: SITE,
    define: { 'import.meta.url': 'importMetaUrl' },
    banner: { js: '(function (require, importMetaUrl) {"use strict";' },
    footer: { js: '})' },
  });
  await compile({ ...forNode, format: 'cjs', entryPoints: [`${from}/node-main.ts`], outfile: 'dist/node-main.cjs' });
}

function declareTypes() {
  const contract = { '@nemolab/controller': join(root, 'packages/controller/src/contract.ts') };
  for (const [name, text] of declarations(join(root, LIBRARY), contract)) publish(join(root, 'dist/types', name), text);
}

const load = (path) => import(pathToFileURL(join(root, path)).href);

/** V8 takes it back only under the same flags, so this sets a node's, and comes last. */
async function keepByteCode() {
  const { keepHeapSmall } = await load(HEAP_MODULE);
  keepHeapSmall();
  publish(join(root, `${SITE}.cache`), new Script(readFileSync(join(root, SITE), 'utf8')).createCachedData());
}

await Promise.all([
  bundlePrograms(),
  bundleNodeProcess(),
  bundle('packages/runtime/src/docker/janitor-main.ts', 'dist/janitor-main.js'),
  bundle('packages/runtime/src/docker/container-main.ts', 'dist/image/node.mjs'),
  bundle('packages/runtime/src/swarm/relay-main.ts', 'dist/image/relay.mjs'),
  bundle('packages/runtime/src/linux/agent/main.ts', 'dist/linux-agent.js'),
  bundle('packages/topology/src/index.ts', SCHEMA_MODULE),
  bundle('packages/runtime/src/frugal-heap.ts', HEAP_MODULE),
  bundleDashboard(),
]);
declareTypes();
const { topologyJsonSchema } = await load(SCHEMA_MODULE);
publish(join(root, 'dist/topology.schema.json'), `${JSON.stringify(topologyJsonSchema(), null, 2)}\n`);
await keepByteCode();
