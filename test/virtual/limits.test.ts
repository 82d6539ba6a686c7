import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { loadTopology } from '@nemolab/topology';
import { expect, test } from 'vitest';
import { scratch } from '../support/cli';

const MIB = 2 ** 20;
const MAX_CPU_SECONDS = 2;

const many = (count, make, between = '\n') => Array.from({ length: count }, (_, index) => make(index)).join(between);
const HOST = '{ role: host, interfaces: { eth0: wire } }';
const lab = (rest = '', nodes = `a: ${HOST}`) => `duration: 1s\nlinks: { wire: }\nnodes: { ${nodes} }\n${rest}`;
const counted = (count, rest, keys = '') => lab(rest, `a: { count: ${count}, ${keys} ${HOST.slice(1)}`);
const topology = (text) => ({ 'lab.yaml': text });
const moving = (data) => ({ 'lab.yaml': lab('', `a: { movement: { file: data }, ${HOST.slice(1)}`), data });
const onLink = (key, data) => ({ 'lab.yaml': lab().replace('wire: }', `wire: { ${key}: data } }`), data });
const group = (links, keys = '') =>
  lab(`groups: { cars: { count: 5000, links: { ${links} }, nodes: { car: { ${keys} role: host } } } }`);
const bomb = (start, filling) => gzipSync(start + filling.repeat((8 * MIB) / filling.length));

const [DEEP, VALUES, TEXT] = ['limit of 32 levels', 'limit of 1000000 values', 'limit of 32 MiB of text'];
const LONG_TEXT = 'x'.repeat(20_000);

const CASES = {
  'a large topology': ['limit of 8 MiB', () => topology(Buffer.alloc(8 * MIB + 1, '#'))],
  'a large trace': ['limit of 64 MiB', () => onLink('trace', Buffer.alloc(64 * MIB + 1, '1\n'))],
  'a large series': ['limit of 64 MiB', () => onLink('series', Buffer.alloc(64 * MIB + 1, `${'1,'.repeat(50)}\n`))],
  'a large blank movement file': ['limit of 64 MiB', () => moving(Buffer.alloc(64 * MIB + 1, ' '))],
  'many lines': ['limit of 4000000 lines', () => moving(Buffer.alloc(8 * MIB, '1\n'))],
  'nested brackets': [DEEP, () => topology('['.repeat(MIB))],
  'nested lists': [DEEP, () => topology('- '.repeat(500_000))],
  'nested keys': [DEEP, () => topology('? '.repeat(500_000))],
  'nested maps': [DEEP, () => topology(many(3000, (depth) => `${' '.repeat(depth)}a:`))],
  'nested aliases': [DEEP, () => topology(`x-0: &a0 1\n${many(1300, (n) => `x-${n + 1}: &a${n + 1} [*a${n}]`)}`)],
  'aliases of aliases': [
    VALUES,
    () => topology(`x-0: &a0 1\n${many(12, (n) => `x-${n + 1}: &a${n + 1} [${many(9, () => `*a${n}`, ',')}]`)}`),
  ],
  'aliases of a long text': [
    TEXT,
    () => topology(lab(`x-a: &a ${LONG_TEXT}\nexpect: [${many(2000, () => '*a', ',')}]`)),
  ],
  'a long parameter, often': [
    TEXT,
    () => topology(lab(`parameters: { p: ${LONG_TEXT} }\nname: ${'$p'.repeat(50_000)}`)),
  ],
  'a high count': ['10000', () => topology(counted(1e9))],
  'copies of a long text': [TEXT, () => topology(counted(10_000, '', `machine: ${LONG_TEXT},`))],
  'copies of many links': ['limit of 20000 links', () => topology(group(many(1000, (n) => `l${n}: {}`, ',')))],
  'copies that roam over copies': [VALUES, () => topology(group('spot: {}', 'interfaces: { wan: { roam: spot } },'))],
  'actions on copies': [
    VALUES,
    () => topology(counted(10_000, `schedule:\n${many(1000, () => '- { at: 0, stop: a }')}`)),
  ],
  'expectations of copies': [
    VALUES,
    () => topology(counted(10_000, `expect:\n${many(1000, () => '- a.handovers < 1')}`)),
  ],
  'flows of copies': [
    VALUES,
    () => topology(counted(10_000, `traffic:\n${many(1000, (n) => `  f${n}: { type: ping, from: a, to: a-1 }`)}`)),
  ],
  'many nodes, one a line': [
    'nodes: there are more than the limit of 10000',
    () => topology(`duration: 1s\nlinks: { l: {} }\nnodes:\n${many(80_000, (n) => `  n${n}: ${HOST}`)}`),
  ],
  'many nodes': [
    'limit of 10000',
    () =>
      topology(
        `x-h: &h ${HOST}\n${lab(
          '',
          many(10_001, (n) => `n${n}: *h`, ','),
        )}`,
      ),
  ],
  'many nodes in JSON': [
    'nodes: there are more than the limit of 10000',
    () => topology(`{"nodes":{${many(80_000, (n) => `"n${n}":{"role":"host","interfaces":{"eth0":"l"}}`, ',')}}}`),
  ],
  'many actions': [
    'schedule: there are more than the limit of 100000',
    () => topology(lab(`schedule:\n${many(150_000, () => '- { at: 0, stop: a }')}`)),
  ],
  'many keys': [VALUES, () => topology(`x-a:\n${many(600_000, (n) => ` k${n}: 1`)}`)],
  'many keys in JSON': [VALUES, () => topology(`{"x-a":{${many(600_000, (n) => `"k${n}":1`, ',')}}}`)],
  'many testers': [
    'limit of 100000 cases',
    () => topology(lab('', `a: ${HOST}, t: { role: tester, target: a, count: 2000, interfaces: { eth0: wire } }`)),
  ],
  'many repeats': ['limit of 100000 actions', () => topology(lab('schedule: [{ at: 0, every: 1us, stop: a }]'))],
  'many seeds': ['limit of 10000 runs', () => topology(lab('sweep: { seeds: 4000000000 }'))],
  'XML entities': [
    'declares entities',
    () =>
      moving(
        `<!DOCTYPE gpx [<!ENTITY a0 "x">${many(9, (n) => `<!ENTITY a${n + 1} "${`&a${n};`.repeat(9)}">`)}]><gpx>&a9;</gpx>`,
      ),
  ],
  'an XML entity in another file': [
    'declares entities',
    () => moving('<!DOCTYPE gpx [<!ENTITY a SYSTEM "lab.yaml">]><gpx>&a;</gpx>'),
  ],
  'nested XML': [DEEP, () => moving(`<gpx>${'<a>'.repeat(MIB)}`)],
  'a long XML text': ['limit of 4 MiB', () => moving(`<gpx>${'a'.repeat(5 * MIB)}`)],
  'a long XML attribute': ['limit of 4 MiB', () => moving(`<gpx a="${'a'.repeat(5 * MIB)}`)],
  'a long title': ['no header', () => onLink('series', `time,${'('.repeat(100_000)}\n`)],
  'a long cell': ['is not a number', () => onLink('series', `time,delay\n${'1'.repeat(100_000)}:,1ms\n`)],
  'a long ns-2 line': ['not an ns-2 movement', () => moving(`$ns_ at 1 "${' '.repeat(100_000)}x`)],
  'packed XML': ['limit of 250 times its size', () => moving(bomb('<gpx>', '<a/>'))],
  'packed blanks': ['limit of 250 times its size', () => moving(bomb('', ' '))],
  'a packed trace': ['limit of 250 times its size', () => onLink('trace', bomb('', '1\n'))],
  'a packed series': ['limit of 250 times its size', () => onLink('series', bomb('time,delay\n', '1,1ms\n'))],
};

test.each(Object.keys(CASES))('%s: refused at once, with the cause', (name) => {
  const [message, files] = CASES[name];
  const path = join(scratch(files()), 'lab.yaml');
  const before = process.cpuUsage();
  const { errors } = loadTopology(path);
  const seconds = process.cpuUsage(before).user / 1e6;
  expect(errors?.[0].message).toContain(message);
  expect(seconds).toBeLessThan(MAX_CPU_SECONDS);
});

test('a gzipped trace gives what the plain one does', () => {
  const linksOf = (data) => loadTopology(join(scratch(onLink('trace', data)), 'lab.yaml')).plan.wiring.links;
  expect(linksOf(gzipSync('3\n3\n8\n'))).toEqual(linksOf('3\n3\n8\n'));
  expect(JSON.stringify(linksOf('3\n3\n8\n'))).toContain('[3,3,8]');
});
