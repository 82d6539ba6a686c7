import { describe, expect, it } from 'vitest';
import { renderJunit } from '../../../packages/controller/src/report';
import { runText } from '../../support/cli';
import { slowTest } from '../../support/effort';
import { fleetLab } from '../../support/fleet';
import { hasChromium } from '../../support/outside';
import { train } from '../../support/virtual-lab';
import {
  button,
  eventually,
  HOSTILE_NAME,
  inXml,
  labelsOf,
  messages,
  onMap,
  openReport,
  rowsOf,
  saved,
  tab,
} from './browser';

const HANDOVER = train(
  { wifi: '{ prefix: 2001:db8:a::/64, delay: 5ms }', cell: '{ prefix: 2001:db8:b::/64, delay: 300ms }' },
  `
name: ${JSON.stringify(HOSTILE_NAME)}
duration: 10s
traffic: { -probe: { type: ping, from: server, to: laptop, interval: 100ms } }
schedule: [{ at: 4s, move: train.wan0, to: cell }]
phases: { station: 0s..4s }
expect: [-probe.outage < 3s, -probe.loss < 1%]`,
);

const MEETING = `
duration: 30s
links: { core: {}, home: {}, a: {}, b: {}, net1: {}, net2: {} }
nodes:
  cn: { role: host, interfaces: { eth0: core } }
  ha: { role: home-agent, home: home, interfaces: { eth0: core, eth1: home } }
  access: { role: router, interfaces: { eth0: core, eth1: a, eth2: b } }
  mr1: { role: mobile-router, home-agent: ha, mrrs: true, interfaces: { a: { link: a, bid: 101 }, lan: { link: net1, ingress: true } } }
  mr2:
    role: mobile-router
    home-agent: ha
    mrrs: true
    power: { source: battery }
    interfaces: { b: { link: b, bid: 201 }, lan: { link: net2, ingress: true } }
    flows: [{ protocol: udp, via: [mr1.a, b] }]
  mnn: { role: host, interfaces: { eth0: net2 } }
traffic: { voice: { type: udp, from: mnn, to: cn, rate: 64kbit } }
schedule: [{ at: 5s, join: [net1, net2] }]`;

/** Six fixed nodes, and 97 buses with a rider each. */
function city() {
  const each = (count, line) => Array.from({ length: count }, (_, n) => line(n)).join('\n');
  return `
duration: 4s
links:
  core: {}
  home: {}
${each(4, (n) => `  cell${n}: {}`)}
${each(97, (n) => `  cabin${n}: {}`)}
nodes:
  server: { role: host, interfaces: { eth0: core } }
  ha: { role: home-agent, home: home, interfaces: { eth0: core, eth1: home } }
${each(4, (n) => `  ar${n}: { role: router, interfaces: { eth0: core, eth1: cell${n} } }`)}
${each(97, (n) => `  bus${n}: { role: mobile-router, home-agent: ha, interfaces: { wan0: cell${n % 4}, lan0: { link: cabin${n}, ingress: true } } }`)}
${each(97, (n) => `  rider${n}: { role: host, interfaces: { eth0: cabin${n} } }`)}
traffic:
${each(97, (n) => `  ping${n}: { type: ping, from: server, to: rider${n} }`)}`;
}

async function reportOf(yaml, options) {
  const { out, summary } = await runText(yaml, '--runtime', 'virtual');
  return { summary, ...(await openReport(out, options)) };
}

const slideTo = (page, seconds) => page.getByRole('slider', { name: 'Time' }).fill(String(seconds));
const boxesOf = (page, selector) =>
  page.locator(selector).evaluateAll((all) => all.map((each) => each.getBoundingClientRect().toJSON()));

/** Pairs that share more than the pixel or two of a text box's empty edge. */
function overlapping(boxes) {
  const shared = (a, b, low, high) => Math.min(a[high], b[high]) - Math.max(a[low], b[low]) > 2;
  return boxes.flatMap((a, index) =>
    boxes
      .slice(0, index)
      .flatMap((b) => (shared(a, b, 'left', 'right') && shared(a, b, 'top', 'bottom') ? [[a, b]] : [])),
  );
}

describe.skipIf(!hasChromium())('the report, from a file', () => {
  it('has a slider that drives the map, the tables and the diagram', async () => {
    const { page } = await reportOf(HANDOVER);
    await button(page, 'node ha').click();
    await tab(page, 'Signalling');
    const toCome = () => labelsOf(page.locator('.row.later'));
    expect(await onMap(page, 'train.wan0 on cell').count()).toBe(1);
    expect(String(await rowsOf(page, 'bindings of ha'))).toContain('2001:db8:b:');
    expect(await toCome()).toEqual([]);

    await slideTo(page, 2);
    await eventually(() => onMap(page, 'train.wan0 on wifi').count()).toBe(1);
    expect(String(await rowsOf(page, 'bindings of ha'))).toContain('2001:db8:a:');
    await eventually(async () => String(await toCome())).toMatch(/BU train → ha.*BA ha → train/);

    await button(page, 'Play').click();
    await eventually(() => onMap(page, 'train.wan0 on cell').count()).toBe(1);
    expect(await page.getByRole('tab', { name: 'Controls' }).count()).toBe(0);
  });

  it('gives the expectations and the fidelity', async () => {
    const { page } = await reportOf(HANDOVER);
    await button(page, '1 of 2 expectations met').click();
    expect(await rowsOf(page, 'Expectations')).toEqual([
      ['met', '-probe.outage < 3s', expect.stringMatching(/^[12][\d.]* s$/)],
      ['failed', '-probe.loss < 1%', expect.stringMatching(/^\d+%$/)],
    ]);
    expect(await page.getByRole('region', { name: 'Fidelity' }).textContent()).toContain('good');
    expect((await rowsOf(page, 'Hand-overs'))[0].slice(0, 2)).toEqual(['train', 'wifi → cell']);
  });

  slowTest('charts as much loss as there was, and does not take a longer delay for loss', async () => {
    const { page, summary } = await reportOf(HANDOVER);
    const rows = (await saved(page, 'Save Loss as CSV')).text.trim().split('\n').slice(1);
    const lost = rows.map((row) => Math.round(10 * row.split(',')[1]));
    const { sent, received } = summary.traffic['-probe'];
    expect(lost.reduce((sum, each) => sum + each)).toBe(sent - received);
    expect([...lost.slice(0, 4), ...lost.slice(7)]).toEqual([0, 0, 0, 0, 0, 0, 0]);
    expect(lost[4]).toBe(10);
  });

  slowTest('zooms all charts by a drag, and moves one cursor through them', async () => {
    const { page } = await reportOf(HANDOVER);
    const { x, y, width } = await page.locator('.u-over').first().boundingBox();
    await page.mouse.move(x + 0.45 * width, y + 20);
    await eventually(() => page.getByRole('figure', { name: 'Loss' }).textContent()).toContain('100%');
    await page.mouse.down();
    await page.mouse.move(x + 0.75 * width, y + 20, { steps: 4 });
    await page.mouse.up();
    const rows = (await saved(page, 'Save Link load as CSV')).text.trim().split('\n').slice(1);
    expect(rows.map(parseFloat)).toEqual([4, 5, 6, 7]);
  });

  it('keeps names as text in the page, the SVG, the CSV and the JUnit file', async () => {
    const { page, summary } = await reportOf(HANDOVER);
    expect(await page.getByRole('heading', { level: 1 }).textContent()).toBe(HOSTILE_NAME);
    const svg = await saved(page, 'Save Round trip as SVG');
    expect(svg.name).toMatch(/^\w[\w.-]+\.svg$/);
    expect(await inXml(page, svg.text, 'svg > title')).toEqual([`Round trip: ${HOSTILE_NAME}`]);
    expect(await inXml(page, svg.text, 'img, image, script')).toEqual([]);
    expect((await saved(page, 'Save Round trip as CSV')).text).toMatch(/^time \(s\),'-probe \(s\)\n0,0\.01/);
    const junit = renderJunit({ ...summary, name: `${HOSTILE_NAME}\u0007` });
    expect(await inXml(page, junit, 'testsuite', 'name')).toEqual([`${HOSTILE_NAME}\uFFFD`]);
    expect(await inXml(page, junit, 'testcase:has(failure)', 'name')).toEqual(['-probe.loss < 1%']);
    expect(await page.locator('img').count()).toBe(0);
  });

  it('filters and decodes messages by keyboard, and follows and switches the theme', async () => {
    const { page } = await reportOf(HANDOVER, { colorScheme: 'dark' });
    await page.getByRole('tab', { name: 'Charts' }).press('ArrowRight');
    await page.getByLabel('Filter by node').selectOption('ha');
    expect(await button(page, 'Shim6').count()).toBe(0);
    for (const kind of ['RS', 'RA', 'DAD', 'NA']) await button(page, kind).press('Space');
    const kinds = async () => (await labelsOf(messages(page))).map((label) => label.split(' ')[2]).join(' ');
    await eventually(kinds).toMatch(/^BU BA( BU BA)+$/);
    const list = page.getByRole('listbox', { name: 'Messages' });
    const decoded = page.getByRole('region', { name: 'Decoded message' });
    await list.press('Home');
    await list.press('Enter');
    expect(await decoded.textContent()).toMatch(/Binding Update, train → ha.*sequence/);
    await list.press('End');
    await eventually(() => decoded.textContent()).toMatch(/Binding Acknowledgement.*status/);
    await list.press('Escape');
    await eventually(() => decoded.count()).toBe(0);

    const theme = () => page.locator('html').getAttribute('data-theme');
    expect(await theme()).toBe('dark');
    await button(page, 'Light theme').press('Enter');
    await eventually(theme).toBe('light');
  });

  slowTest('shows a cluster, its borrowed tunnel and a battery', async () => {
    const { page } = await reportOf(MEETING);
    await eventually(() => onMap(page, 'Cluster of mr1, mr2').count()).toBe(1);
    expect(await onMap(page, 'BID 101 via mr1 from mr2 to ha').count()).toBe(1);
    expect(await page.getByRole('figure', { name: 'Battery' }).textContent()).toMatch(/mr2 [\d.]+%/);
    await slideTo(page, 3);
    await eventually(() => labelsOf(page.locator('.map :is(.tunnel, .cluster)'))).toEqual([
      'BID 101 from mr1 to ha',
      'BID 201 from mr2 to ha',
    ]);
  });

  slowTest('stays readable with 200 nodes', async () => {
    const { page } = await reportOf(city());
    await eventually(() => page.getByRole('button', { name: /^node / }).count()).toBe(200);
    const names = () => page.locator('.label.of-node').allTextContents();
    expect(await names()).toEqual(expect.arrayContaining(['ha', 'ar0', 'ar1', 'ar2', 'ar3']));
    expect(overlapping(await boxesOf(page, '.label text'))).toEqual([]);
    expect(overlapping(await boxesOf(page, '.glyph .body'))).toEqual([]);
    expect(await page.getByRole('figure', { name: 'Round trip' }).locator('.legend li').count()).toBe(1);

    await page.getByLabel('Inspect', { exact: true }).selectOption('bus7');
    await eventually(() => labelsOf(page.locator('.map .tunnel'))).toEqual(['tunnel from bus7 to ha']);
    for (let step = 0; step < 3; step++) await button(page, 'Zoom in').click();
    await eventually(async () => (await names()).filter((name) => name.startsWith('bus')).length).toBeGreaterThan(3);
    expect(overlapping(await boxesOf(page, '.label text'))).toEqual([]);

    await tab(page, 'Signalling');
    await eventually(() => page.locator('.list-head b').allTextContents()).toContain('97 mobile routers');
  });

  slowTest('says so when there is nothing to show', async () => {
    const { page } = await reportOf(
      'duration: 1s\nlinks: { wire: {} }\nnodes: { a: { role: host, interfaces: { eth0: wire } } }',
    );
    await page.getByLabel('Filter series').fill('nothing');
    await eventually(() => page.locator('.empty:visible').allTextContents()).toEqual([
      'This lab has no mobile nodes or routers.',
      'No series has such a name.',
    ]);
    expect(await onMap(page, 'node a').isVisible()).toBe(true);
  });
});

slowTest.skipIf(!hasChromium())("plots a fleet's latency against its load, and lists its figures", async () => {
  const rest = `
duration: 5s
schedule: [{ at: 3s, set: cars, move-rate: 10/s }, { at: 4s, set: cars, move-rate: 20/s }]`;
  const { out } = await runText(fleetLab({ fleet: 'count: 30' }, rest), '--runtime', 'virtual');
  const { page } = await openReport(out);
  const csv = await saved(page, 'Save Latency against load: cars as CSV');
  expect(csv.text.trim().split('\n').slice(1)).toEqual(['3,10,0.02,0.02,false', '4,20,0.02,0.02,false']);
  const svg = await saved(page, 'Save Latency against load: cars as SVG');
  expect(await inXml(page, svg.text, '.p99 title')).toEqual(['At 3.0 s: 10/s, p99 20 ms', 'At 4.0 s: 20/s, p99 20 ms']);
  await tab(page, 'Results');
  expect(await rowsOf(page, 'Binding Updates')).toEqual([['cars', 'whole run', '60', '60', '0', '0', '0', '30']]);
  expect(await rowsOf(page, "The home agent's cache")).toEqual([['cars', '30', '0', '0']]);
});
