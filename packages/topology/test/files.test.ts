import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { dataPath, hasData } from '../../../test/support/outside';
import { compileTopology, formatDiagnostic, loadTopology } from '../src';
import { COMMUTE, errorsOf, folderWith, LAB, oneLink, planIn, planOf } from './support';

function load(files) {
  const folder = folderWith(files);
  const result = loadTopology(join(folder, 'lab.yaml'));
  const lines = (diagnostics = []) => diagnostics.map((one) => formatDiagnostic(one).replaceAll(`${folder}/`, ''));
  return { ...result, errors: lines(result.errors), warnings: lines(result.warnings) };
}

const anyFile = (plan) => ({ ...plan, source: expect.anything() });

describe('as people save them', () => {
  const text = `# Café\n${COMMUTE.replace('5ms', '5000µs')}`;

  test.each([
    ['a byte-order mark', `\uFEFF${text}`],
    ['UTF-16LE', Buffer.from(`\uFEFF${text}`, 'utf16le')],
    ['UTF-16BE', Buffer.from(`\uFEFF${text}`, 'utf16le').swap16()],
    ['UTF-16 without a mark', Buffer.from(text, 'utf16le')],
    ['Windows-1252', Buffer.from(text, 'latin1')],
    ['a Windows-1252 comment in UTF-8', Buffer.concat([Buffer.from('# \x93é\x94\n', 'latin1'), Buffer.from(text)])],
    ['CRLF', text.replaceAll('\n', '\r\n')],
    ['CR', text.replaceAll('\n', '\r')],
    ['no-break spaces', text.replaceAll(': ', ':\u00a0').replaceAll('\n  ', '\n\u00a0\u00a0')],
    ['blank lines and no final newline', text.replaceAll('\n', '\n\n').trimEnd()],
  ])('%s', (_, content) => {
    expect(load({ 'lab.yaml': content })).toEqual({ ok: true, plan: anyFile(planOf(text)), errors: [], warnings: [] });
  });

  test.each([
    ['upper-case hex and units', text.replaceAll('db8', 'DB8').replace('20mbit', '20MBIT').replace('40ms', '40MS')],
    ['a space before a unit', text.replace('40ms', '40 ms').replace('20mbit', '20\u202fMbit/s')],
  ])('%s', (_, spelt) => {
    // The resolved topology keeps the user's spelling.
    expect(planOf(spelt)).toEqual({ ...anyFile(planOf(text)), resolved: expect.anything() });
  });

  test('a letter whose code page is a guess warns', () => {
    const { plan, warnings } = load({ 'lab.yaml': Buffer.from(`${LAB}name: c\x9cur`, 'latin1') });
    expect(plan.name).toBe('cœur');
    expect(warnings).toEqual([
      "lab.yaml:17:8: this is not UTF-8, so it is read as Windows-1252 'œ'; save the file as UTF-8 to be sure",
    ]);
  });

  test("a map's own keys beat merged ones, and the first merge beats the second", () => {
    const anchors = 'x-a: &a { delay: 1ms, burst: 1 }\nx-b: &b { delay: 2ms, burst: 2, overhead: 2 }\n';
    const { wiring } = planOf(anchors + oneLink('burst: 3, <<: [*a, *b]'));
    expect(wiring.links[0].both).toEqual({ delayMs: 1, burstBytes: 3, overheadBytes: 2 });
  });

  test('a mistake under an anchor is reported once, where it stands', () => {
    expect(errorsOf(`x-a: &a { delay: 10 }\n${oneLink('<<: *a, up: *a, down: *a')}`)).toEqual([
      "1:18: delay: '10' needs a unit; write 10ms or 10s",
    ]);
  });

  test('an all-digit MAC stays text, even in YAML 1.1', () => {
    const lab = oneLink('').replace('eth0: a', 'eth0: { link: a, mac: 12:34:56:00:00:01 }');
    expect(planOf(`%YAML 1.1\n---\n${lab}`).wiring.ports[0].mac).toBe('12:34:56:00:00:01');
  });
});

describe('bad files', () => {
  const colon = 'YAML reads the last colon of 2001:db8:: as the end of a key; write "2001:db8::"';

  test.each([
    ['links:\n\ta:', '2:1: this line is indented with a tab; use spaces'],
    ['links:\n  a:\n    prefix: 2001:db8::\n    mtu: 1500', `3:13: ${colon}`],
    ['x-a: [2001:db8::]', `1:7: ${colon}`],
    [`${LAB}duration: 1s`, "17:1: duplicate key 'duration'; it is already on line 1"],
    [
      `x-a: &a {}\n${oneLink('<<: *a, <<: *a')}`,
      "3:23: duplicate key '<<'; it is already on line 3; write <<: [*first, *second]",
    ],
    [`${LAB}---\n${LAB}`, "17:1: a topology is one YAML document; remove this '---'"],
    [`x-a: &slow 1s\n${oneLink('delay: *solw')}`, "3:22: unknown anchor 'solw'; did you mean 'slow'?"],
    [`x-a: 1\n${oneLink('bandwidth: 1mbit')}`, "3:15: unknown key 'bandwidth'; did you mean 'rate'?"],
    [`${LAB}x-a: &a [*a]`, "17:10: unknown anchor 'a'; put &a on a value that ends before this"],
    [`${LAB}traffic: !include more.yaml`, "17:19: YAML tags such as '!include' are not supported; remove it"],
    ['# nothing', "1:1: the file is empty; a topology needs 'duration', 'links' and 'nodes'"],
    [`${LAB}events: []`, "17:1: unknown key 'events'; did you mean 'schedule'?"],
    [
      `${LAB}schedule: { at: 1s, cut: wifi }`,
      "17:11: schedule: expected a list, but found a map; start each entry with '- '",
    ],
    [
      'duration: 1s\nlinks: { lan }\nnodes: { a: { role: host, interfaces: [lan] } }',
      '3:39: interfaces: expected a map such as { eth0: LINK }, but found a list',
    ],
    ['- a', '1:1: topology: expected a map, but found a list'],
    [
      LAB.replace('duration: 30s', 'seed: 1'),
      "1:1: topology: missing key 'duration'; add it with a time such as 5ms or 2s",
    ],
  ])('case %#', (text, error) => {
    expect(errorsOf(text)).toEqual([error]);
  });

  test('all mistakes come at once, in order, and none causes another', () => {
    const text = COMMUTE.replace('30s', '30')
      .replace('db8:0::/64', 'db8:0::/6x')
      .replace('wan0: wifi', 'wan0: wfi')
      .replace('at: 10s, move: train.wan0, to: cell', 'at: 10, move: train.wan0, to: cel')
      .replace('type: tcp', 'type: tpc');
    expect(errorsOf(text)).toEqual([
      "1:11: duration: '30' needs a unit; write 30ms or 30s",
      "3:19: prefix: '2001:db8:0::/6x' is not an IPv6 prefix such as 2001:db8:1::/64",
      "15:25: unknown link 'wfi'; did you mean 'wifi'?",
      "20:19: unknown type 'tpc'; did you mean 'tcp'?",
      "23:11: at: '10' needs a unit; write 10ms or 10s",
      "23:37: unknown link 'cel'; did you mean 'cell'?",
    ]);
  });

  test.each([
    [{}, 'there is no such file'],
    [{ 'lab.yaml/inside': '' }, 'it is a folder'],
    [{ 'lab.yaml': Buffer.of(0x1f, 0x8b, 8, 0) }, 'it is not text in UTF-8, UTF-16 or Windows-1252'],
    [{ 'lab.yaml': Buffer.alloc(8 * 2 ** 20 + 1, '#') }, 'it is larger than the limit of 8 MiB'],
  ])('unreadable file %#', (files, cause) => {
    expect(load(files).errors).toEqual([`lab.yaml:1:1: cannot read the topology: ${cause}`]);
  });

  test('nesting and values have limits', () => {
    const tooDeep = 'the file nests deeper than the limit of 32 levels';
    const tooMany = 'the file passes the limit of 1000000 values, counting each alias and copy in full';
    const lines = (length, line) => Array.from({ length }, (_, index) => line(index)).join('\n');
    expect(errorsOf(`a: ${'[1,'.repeat(100_000)}`)).toEqual([`1:97: ${tooDeep}`]);
    expect(errorsOf(lines(40, (depth) => `${' '.repeat(depth)}a:`))).toEqual([`33:33: ${tooDeep}`]);
    expect(errorsOf(`a: [${'1,'.repeat(2_000_000)}]`)).toEqual([`1:2000002: ${tooMany}`]);
    const doubling = lines(40, (level) => `x-${level + 1}: &a${level + 1} [*a${level}, *a${level}]`);
    expect(errorsOf(`x-0: &a0 1\n${doubling}`)).toEqual([`19:19: ${tooMany}`]);
  });

  test('no edit to a file throws, and what still compiles can be resolved and loaded again', () => {
    const words = COMMUTE.split(/([\s,{}]+)/);
    const odd = ['', '0', '[]', '{}', '~', '[a]', '{ a: 1 }', '*a', '&a', '<<:', 'constructor', 'toString:', '"', '::'];
    const edits = fc.array(fc.tuple(fc.nat(words.length - 1), fc.constantFrom(...words, ...odd, ...odd)), {
      maxLength: 3,
    });
    fc.assert(
      fc.property(edits, (changes) => {
        const text = changes.reduce((edited, [index, word]) => edited.with(index & ~1, word), words).join('');
        const result = compileTopology(text, 'lab.yaml');
        if (result.ok) expect(planOf(result.plan.resolved.yaml)).toEqual(anyFile(result.plan));
        else expect(result.errors).not.toEqual([]);
      }),
      { seed: 1, numRuns: 300 },
    );
  });
});

describe('traces', () => {
  const loadTrace = (content) => load({ 'lab.yaml': oneLink('trace: data/lte'), 'data/lte': content });

  test.each([
    '0\n3\n3\n10\n',
    '\uFEFF0\r\n\r\n 3\r\n3 \r\n10',
    Buffer.from('\uFEFF0\n3\n3\n10\n', 'utf16le'),
    Buffer.from('# Café\n0\n3 # twice\n3\n10', 'latin1'),
    '0ms\n3 ms\n3 MS\n10',
    '0.000\n3.0\n3.000000000000000000e+00\n1.00E+01',
  ])('spelling %# is read from beside the topology', (content) => {
    expect(loadTrace(content).plan.wiring.links[0].both.capacity).toEqual({
      kind: 'trace',
      deliveriesMs: [0, 3, 3, 10],
    });
  });

  test.each([
    ['1\n900\n3\n4\n', 'data/lte:3:1: time runs backwards, from 900 to 3; sort the lines'],
    ['1\n 2.5\n', "data/lte:2:2: '2.5' is not a time; a Mahimahi line is one whole number of milliseconds"],
    ['1\n1.000\n', "data/lte:2:1: '1.000' could be thousands or decimals; write whole milliseconds with digits alone"],
    ['0\n0\n', 'data/lte:2:1: the last time is the period of the trace, so it must be above 0'],
    ['\n', 'data/lte:1:1: the trace is empty; it needs one time in milliseconds on each line'],
  ])('%j is refused', (content, error) => {
    expect(loadTrace(content).errors).toEqual([error]);
  });

  test('a trace must exist, and excludes a rate', () => {
    expect(load({ 'lab.yaml': oneLink('rate: 1mbit, trace: lte') }).errors).toEqual([
      "lab.yaml:2:28: 'trace' replaces 'rate'; keep one of them",
      "lab.yaml:2:35: cannot read the trace 'lte': there is no such file",
    ]);
  });

  test.skipIf(!hasData())('a recorded trace loads whole', () => {
    const path = JSON.stringify(dataPath('mahimahi', 'ATT-LTE-driving-2016.down'));
    const { deliveriesMs } = planIn(compileTopology(oneLink(`trace: ${path}`), 'lab.yaml')).wiring.links[0].both
      .capacity;
    expect([deliveriesMs.length, deliveriesMs.at(-1)]).toEqual([45_604, 120_002]);
  });
});
