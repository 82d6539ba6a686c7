import { address, formatAddress, prefix, prefixContains, prefixOf, addressOfGroups, UNSPECIFIED } from '@nemolab/wire';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { NO_ROUTE, PolicyRouting, PrefixMap, RouteTable } from '../src';

const eth0 = { name: 'eth0' };
const eth1 = { name: 'eth1' };
const query = (to, fields = {}) => ({
  source: address('2001:db8:1::1'),
  destination: address(to),
  protocol: 17,
  ...fields,
});

/** Each route is `[prefix, gateway, other fields]`. */
function filled(table, ...routes) {
  for (const [to, gateway, { out = eth0, ...fields } = {}] of routes)
    table.add({ prefix: prefix(to), metric: 1, target: { interface: out, gateway: address(gateway) }, ...fields });
  return table;
}

const gatewayOf = (verdict) => verdict?.gateway && formatAddress(verdict.gateway);

describe('a route table', () => {
  test.each([
    ['2001:db8:8000::1', 'fe80::128'],
    ['2001:db8:8000::2', 'fe80::33'],
    ['2001:db8:7fff::1', 'fe80::32'],
    ['2001:db9::1', 'fe80::'],
  ])('sends %s by the longest prefix, whatever the metrics', (to, gateway) => {
    const table = filled(
      new RouteTable(),
      ['2001:db8:8000::/33', 'fe80::33', { metric: 8 }],
      ['::/0', 'fe80::'],
      ['2001:db8:8000::1/128', 'fe80::128', { metric: 9 }],
      ['2001:db8::/32', 'fe80::32'],
    );
    expect(gatewayOf(table.lookup(query(to)))).toBe(gateway);
  });

  test('is searched by destination, then by source, and then by a shorter destination', () => {
    const table = filled(
      new RouteTable(),
      ['2001:db8:9::/48', 'fe80::1', { from: prefix('2001:db8::/32') }],
      ['2001:db8:9::/48', 'fe80::2', { from: prefix('2001:db8:2::/48'), metric: 9 }],
      ['::/0', 'fe80::3'],
    );
    const from = (source) => gatewayOf(table.lookup(query('2001:db8:9::1', { source: address(source) })));
    expect(['2001:db8:1::1', '2001:db8:2::1', '2001:db9::1'].map(from)).toEqual(['fe80::1', 'fe80::2', 'fe80::3']);
  });

  test('keeps to one interface when asked', () => {
    const table = filled(new RouteTable(), ['2001:db8::/32', 'fe80::1'], ['::/0', 'fe80::2', { out: eth1 }]);
    expect(gatewayOf(table.lookup(query('2001:db8::1'), eth1))).toBe('fe80::2');
    expect(table.lookup(query('2001:db9::1'), eth0)).toBeUndefined();
  });

  test('tries unreachable routers in turn', () => {
    const out = { name: 'dead', mayReach: () => false };
    const table = filled(new RouteTable(), ['::/0', 'fe80::1', { out }], ['::/0', 'fe80::2', { out }]);
    const tried = Array.from({ length: 4 }, () => gatewayOf(table.lookup(query('2001:db8::1'))));
    expect(tried).toEqual(['fe80::1', 'fe80::2', 'fe80::1', 'fe80::2']);
  });

  test('keeps a static route whose gateway is dead, since the default route may lead straight back', () => {
    const out = { name: 'dead', mayReach: () => false };
    const table = filled(new RouteTable(), ['2001:db8::/32', 'fe80::1', { out }], ['::/0', 'fe80::2']);
    expect(gatewayOf(table.lookup(query('2001:db8::1')))).toBe('fe80::1');
  });
});

test('a prefix map agrees with a linear search, after deletions too', () => {
  const near = fc.array(fc.constantFrom(0, 0, 0, 1, 0x8000), { minLength: 8, maxLength: 8 }).map(addressOfGroups);
  const prefixes = fc.uniqueArray(
    fc.tuple(near, fc.nat(128)).map(([base, length]) => prefixOf(base, length)),
    {
      selector: (entry) => entry.address + entry.length,
      minLength: 20,
    },
  );
  const property = fc.property(prefixes, near, (all, destination) => {
    const map = new PrefixMap();
    for (const entry of all) map.set(entry, entry);
    for (const entry of all.slice(0, 5)) map.delete(entry);
    const holding = all.slice(5).filter((entry) => prefixContains(entry, destination));
    expect(map.match(destination)).toBe(holding.sort((a, b) => b.length - a.length)[0]);
  });
  fc.assert(property, { seed: 1 });
});

describe('policy rules', () => {
  const DROP = { reason: 'policy' };
  const tableTo = (gateway, to = '::/0') => filled(new RouteTable(), [to, gateway]);

  function withRules(...rules) {
    const routing = new PolicyRouting();
    filled(routing.main, ['::/0', 'fe80::1']);
    for (const rule of rules) routing.addRule({ priority: 10, ...rule });
    return routing;
  }

  test.each([
    ['from', prefix('2001:db8:2::/48'), { source: address('2001:db8:2::1') }, {}],
    ['to', prefix('2001:db8:7::/48'), { destination: address('2001:db8:7::1') }, {}],
    ['trafficClass', 0xb8, { trafficClass: 0xb8 }, { trafficClass: 0xb9 }],
    ['trafficClass', 0, {}, { trafficClass: 1 }],
    ['mark', 7, { mark: 7 }, { mark: 8 }],
    ['input', eth1, { input: eth1 }, { input: eth0 }],
  ])('a rule on %s picks its table for matching packets alone', (key, value, matching, other) => {
    const routing = withRules({ [key]: value, action: tableTo('fe80::2') });
    const gateways = [matching, other].map((fields) => gatewayOf(routing.lookup(query('2001:db8:9::1', fields))));
    expect(gateways).toEqual(['fe80::2', 'fe80::1']);
  });

  test('a rule needs all that it names', () => {
    const routing = withRules({ mark: 7, input: eth1, action: DROP });
    expect(routing.lookup(query('2001:db8:9::1', { mark: 7, input: eth1 }))).toBe(DROP);
    expect(gatewayOf(routing.lookup(query('2001:db8:9::1', { mark: 7 })))).toBe('fe80::1');
  });

  test('rules are asked by priority, and a table with no route passes to the next', () => {
    const routing = withRules(
      { priority: 20, action: tableTo('fe80::3') },
      { action: tableTo('fe80::2', '2001:db8:9::/48') },
    );
    expect(['2001:db8:9::1', '2001:db8:8::1'].map((to) => gatewayOf(routing.lookup(query(to))))).toEqual([
      'fe80::2',
      'fe80::3',
    ]);
  });

  test('a drop rule with `from` does not match a source that is still unspecified', () => {
    const routing = withRules({ from: prefix('::/0'), action: DROP });
    expect(routing.lookup(query('2001:db8:9::1'))).toBe(DROP);
    expect(gatewayOf(routing.lookup(query('2001:db8:9::1', { source: UNSPECIFIED })))).toBe('fe80::1');
  });

  test('with no rule that decides there is no route', () => {
    const routing = new PolicyRouting();
    expect(routing.lookup(query('2001:db8:9::1'))).toBe(NO_ROUTE);
  });
});
