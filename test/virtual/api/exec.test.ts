import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { example } from '../../support/cli';
import { COMMUTE, servedLab } from '../../support/served-lab';
import { train } from '../../support/virtual-lab';

const QUIET = train({ wifi: '{ delay: 5ms }' }, 'duration: 1s');

test('ping takes the usual flags, and a stepped clock runs for as long as it does', async () => {
  const { exec, get } = await servedLab(QUIET);
  const { stdout, exit } = await exec('server', 'ping -6 -c3 -s 3000 -i 0.5 laptop');
  expect(exit).toBe(0);
  expect(stdout).toContain('3008 bytes from 2001:db8:3::ff:fe00:9: icmp_seq=3 time=10.000 ms\n');
  expect(stdout).toContain('3 packets transmitted');
  const before = (await get('/api/lab')).time;
  const figures = JSON.parse((await exec('laptop', 'ping -c 2 --json 2001:db8:1::1')).stdout);
  expect(figures).toMatchObject({ sent: 2, received: 2, loss: 0, rtt: { max: 0.01 } });
  expect((await get('/api/lab')).time - before).toBeCloseTo(1.01, 6);
});

test('ping shows errors, waits for as long as -W says, and fails without an answer', async () => {
  const { exec, get } = await servedLab(QUIET);
  const { stdout, exit } = await exec('server', 'ping -c 1 -W 7 2001:db8:77::1');
  expect([exit, (await get('/api/lab')).time]).toEqual([1, 7]);
  expect(stdout).toContain('icmp_seq=1 destination unreachable: no route');
});

test('two traceroutes at once each name the hops', async () => {
  const { exec } = await servedLab(QUIET, { pace: 'real' });
  const [text, json] = await Promise.all([
    exec('laptop', 'traceroute server'),
    exec('laptop', 'traceroute --json server'),
  ]);
  expect(text.stdout).toMatch(/^ 1 {2}train \(.*\n 2 {2}ha \(.*\n 3 {2}server \(.*( {2}10\.000 ms){3}\n$/m);
  expect(JSON.parse(json.stdout).path.map(({ node }) => node)).toEqual(['train', 'ha', 'server']);
  expect((await exec('laptop', 'traceroute -m 1 server')).exit).toBe(1);
});

test.each([
  ['pign', 127, "unknown command 'pign'; did you mean 'ping'?"],
  ['curl x', 127, "give the node 'role: linux'"],
  ['ping', 2, 'name a destination'],
  ['ping -c 0 ha', 2, "-c: '0' is not a whole number from 1"],
  ['ping ha -i', 2, "-i: '' is not a number of seconds"],
  ['ping -f ha', 2, "unknown option '-f'"],
  ['ping --json ha', 2, 'needs -c'],
  ['ping lapton', 2, "did you mean 'laptop'?"],
  ['ping 192.0.2.1', 2, 'is not an IPv6 address'],
  ['routes all', 2, "unexpected argument 'all'"],
  ['nmrl', 1, "'server' has no nmrl"],
])('%s exits with %i', async (line, exit, message) => {
  const { exec } = await servedLab(QUIET);
  expect(await exec('server', line)).toEqual({ exit, stdout: '', stderr: expect.stringContaining(message) });
});

test('a ping without an end stops when its client goes away', async () => {
  const { open, get, wait } = await servedLab(QUIET);
  const response = await open('POST', '/api/nodes/server/exec', { argv: ['ping', '-i', '0.01', 'laptop'] });
  await once(response, 'data');
  response.destroy();
  const standsStill = async () => (await get('/api/lab')).time === (await get('/api/lab')).time;
  await expect.poll(standsStill, { timeout: 20_000 }).toBe(true);
  await wait(3);
  const [, bitsPerSecond] = /throughput_bits_per_second\{link="wifi"\} (\d+)/.exec(await get('/metrics'));
  expect(Number(bitsPerSecond)).toBeLessThan(10_000);
});

test('a command ends when its node or the lab does', async () => {
  const { exec, act, wait, stop, get } = await servedLab(QUIET, { pace: 'real' });
  const [onTrain, onServer] = [exec('train', 'ping ha'), exec('server', 'ping ha')];
  await wait(0.5);
  await act({ stop: 'train' });
  expect(await onTrain).toMatchObject({ exit: 1, stderr: "ping: 'train' went off\n" });
  expect((await exec('train', 'routes')).stderr).toBe("routes: 'train' is off\n");
  const { running, tables } = await get('/api/nodes/train');
  expect([running, Object.keys(tables)]).toEqual([false, ['battery', 'counters']]);
  await stop();
  expect(await onServer).toMatchObject({ exit: 1, stderr: 'ping: the lab has ended\n' });
});

test('tables come as text and as JSON', async () => {
  const { exec, wait, call } = await servedLab(COMMUTE);
  await wait(1);
  const rows = async (node, table) => JSON.parse((await exec(node, `${table} --json`)).stdout);
  expect((await exec('ha', 'bindings')).stdout).toMatch(/^homeAddress +bid .*\n2001:db8:2::100 +0 /);
  expect((await exec('ha', 'flows')).stdout).toBe('(none)\n');
  expect(await rows('train', 'addresses')).toContainEqual(
    expect.objectContaining({ address: '2001:db8:2::100', home: true }),
  );
  expect(await rows('laptop', 'routes')).toContainEqual({
    prefix: '::/0',
    via: 'fe80::ff:fe00:8',
    interface: 'eth0',
    metric: 1024,
  });
  expect(await rows('laptop', 'neighbours')).toContainEqual(
    expect.objectContaining({ mac: '02:00:00:00:00:08', router: true }),
  );
  expect(await rows('train', 'battery')).toEqual([{ source: 'mains', charge: 1, draw: 5 }]);
  expect(await rows('ha', 'counters')).toContainEqual({ kind: 'counter', name: 'bu.received', value: 1 });
  expect((await call('POST', '/api/nodes/tram/exec', { argv: ['routes'] })).status).toBe(404);
});

test("a cluster's router shows its NMRL and its flows", async () => {
  const { get, wait } = await servedLab(readFileSync(example('thesis/steering.yaml'), 'utf8'));
  await wait(5);
  const routers = (await get('/api/lab')).lab.nodes.filter(({ mrrs }) => mrrs);
  const tables = await Promise.all(routers.map(async ({ name }) => (await get(`/api/nodes/${name}`)).tables));
  expect(tables[0].nmrl.map(({ kind }) => kind)).toContain('neighbour');
  expect(tables.flatMap(({ flows }) => flows)).toContainEqual(expect.objectContaining({ active: true }));
});
