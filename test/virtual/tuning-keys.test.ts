import { expect, test } from 'vitest';
import { Bench } from '../support/bench';
import { readEvents } from '../support/cli';
import { fleetLab } from '../support/fleet';
import { pair, runVirtual, train } from '../support/virtual-lab';

// Keys that no example needs, each followed from the file to what it changes.

test.each([
  ['solicit-delay', 'routerSolicitation'],
  ['dad-delay', 'neighbourSolicitation'],
])('%s spreads the first %s after a move over that time', (key, kind) => {
  const waitsMs = (value) =>
    Array.from({ length: 12 }, (_, seed) => {
      const bench = new Bench(train({ cell: '{}' }, `seed: ${seed}\nhandover: { ${key}: ${value} }`)).settle();
      const [movedMs, mac] = [bench.now, bench.node('train').interface('wan0').link.mac];
      bench.move('train.wan0', 'cell').advance(2000);
      return bench.on('cell', kind).find(({ fromMac }) => fromMac === mac).timeMs - movedMs;
    });
  expect(Math.max(...waitsMs('0'))).toBe(0);
  const spread = waitsMs('400ms');
  expect(Math.min(...spread)).toBeLessThan(200);
  expect(Math.max(...spread)).toBeGreaterThan(200);
  expect(Math.max(...spread)).toBeLessThanOrEqual(400);
});

test('advert-interval sets the pace of an idle MRRS router', () => {
  const advertsInAMinute = (interval) => {
    const yaml = train({}, '').replace('home-agent: ha,', `home-agent: ha, mrrs: { advert-interval: ${interval} },`);
    const bench = new Bench(yaml).settle().advance(30_000).settle().advance(60_000);
    return bench.on('cabin', 'udp').filter(({ message }) => message.destinationPort === 11233).length;
  };
  expect(advertsInAMinute('5s')).toBe(12);
  expect(advertsInAMinute('500ms')).toBe(120);
});

test('good-loss and bad-loss weigh in by the time spent in each state', async () => {
  const link = '{ loss: { model: gilbert-elliott, p: 10%, r: 30%, bad-loss: 60%, good-loss: 4% } }';
  const flow = 'duration: 25s\ntraffic:\n  flow: { type: udp, from: a, to: b, interval: 1ms, size: 12, start: 5s }';
  const { traffic } = await runVirtual(pair(link, flow));
  expect(traffic.flow.loss).toBeCloseTo((0.1 * 0.6 + 0.3 * 0.04) / 0.4, 1.7);
});

test('max-hops ends a traceroute short of its destination', async () => {
  const walk = (keys) => `{ type: traceroute, from: server, to: laptop, ${keys} }`;
  const rest = `duration: 5s\ntraffic: { short: ${walk('max-hops: 1')}, full: ${walk('port: 4000')} }`;
  const { traffic } = await runVirtual(train({}, rest));
  expect(traffic.full.reached).toBe(true);
  expect(traffic.short).toMatchObject({ reached: false, path: traffic.full.path.slice(0, 1) });
});

test("path-loss sets an access point's signal", async () => {
  const lossAt = async (above) => {
    // At a tenth of the range this gives -100 + 10 × 2 = -80 dBm, where the defaults give -60.
    const steps = `by-signal: [{ above: ${above}dBm, loss: 0% }, { above: -200dBm, loss: 100% }]`;
    const wifi = `{ position: [0, 0], range: 100m, path-loss: { exponent: 2, edge: -100dBm }, ${steps} }`;
    const rest = 'duration: 3s\ntraffic: { probe: { type: ping, from: server, to: laptop } }';
    const yaml = train({ wifi }, rest)
      .replace('home-agent: ha,', 'home-agent: ha, position: [10, 0],')
      .replace('wan0: wifi', 'wan0: { roam: [wifi] }');
    return (await runVirtual(yaml)).traffic.probe.loss;
  };
  expect([await lossAt(-81), await lossAt(-79)]).toEqual([0, 1]);
});

test("care-of-prefix holds the members' addresses", async () => {
  const yaml = fleetLab({ fleet: 'count: 3' }, 'duration: 3s').replace(
    'wan0: station',
    "wan0: { link: station, care-of-prefix: '2001:db8:cafe::/64' }",
  );
  const { nodes, out } = await runVirtual(yaml);
  expect(nodes.cars.check).toMatchObject({ ok: true, right: 3 });
  const careOfs = readEvents(out).flatMap(({ node, careOf }) => (node === 'ha' && careOf) || []);
  expect(careOfs).toEqual(Array(3).fill(expect.stringMatching(/^2001:db8:cafe:/)));
});
