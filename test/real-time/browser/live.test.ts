import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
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
  openLive,
  rowsOf,
  saved,
  stateOf,
  tab,
} from './browser';

const LAB = train(
  { wifi: '{ prefix: 2001:db8:a::/64, delay: 5ms }', cell: '{ prefix: 2001:db8:b::/64, delay: 40ms }' },
  `
name: ${JSON.stringify(HOSTILE_NAME)}
duration: 170s
metrics-interval: 200ms
traffic: { probe: { type: ping, from: server, to: laptop, interval: 50ms } }`,
);

const outcomeOf = (page) => page.getByRole('status', { name: 'Outcome' }).textContent();
const placesOf = (page) =>
  page.locator('.glyph').evaluateAll((all) => all.map((each) => each.getAttribute('transform')));
const readoutOf = (page, chart) => page.getByRole('figure', { name: chart }).locator('.legend').textContent();

describe.skipIf(!hasChromium())('the live dashboard', () => {
  it('moves a router, and shows the new binding, the gap in the chart and the BU and BA', async () => {
    const { page } = await openLive(LAB);
    await button(page, 'node ha').click();
    const careOf = async () => (await rowsOf(page, 'bindings of ha')).flat().join(' ');
    await eventually(careOf).toContain('2001:db8:a:');
    await eventually(() => readoutOf(page, 'Round trip')).toMatch(/probe [\d.]+ ms/);
    const places = await placesOf(page);

    await tab(page, 'Controls');
    await page.getByLabel('Interface', { exact: true }).selectOption('train.wan0');
    await page.getByLabel('To link').selectOption('cell');
    await button(page, 'Move').click();
    await eventually(() => outcomeOf(page)).toMatch(/move train.wan0 to cell/);
    const movedAt = Number(/At ([\d.]+) s/.exec(await outcomeOf(page))[1]);

    await tab(page, 'Inspector');
    await eventually(careOf).toContain('2001:db8:b:');
    await eventually(() => onMap(page, 'train.wan0 on cell').count()).toBe(1);
    expect(await onMap(page, 'train.wan0 on wifi').count()).toBe(0);
    expect(await onMap(page, 'tunnel from train to ha').count()).toBe(1);
    expect(await placesOf(page)).toEqual(places);

    // One stroke before the hand-over and one after, on the longer path.
    await eventually(() => readoutOf(page, 'Round trip')).toMatch(/probe (8\d|9\d|\d{3})[\d.]* ms/);
    const [path] = await inXml(page, (await saved(page, 'Save Round trip as SVG')).text, '.series', 'd');
    expect(path.match(/M/g).length).toBeGreaterThanOrEqual(2);
    const rows = (await saved(page, 'Save Round trip as CSV')).text.trim().split('\n').slice(1);
    const silent = rows.filter((row) => row.endsWith(',')).map(parseFloat);
    expect(silent.filter((time) => time > movedAt - 0.2 && time < movedAt + 1.2).length).toBeGreaterThanOrEqual(3);
    expect(await page.locator('.strip').textContent()).toMatch(/move train.wan0 to cell.*train, \d/);

    await tab(page, 'Signalling');
    await page.getByRole('spinbutton', { name: 'From, in seconds' }).fill(String(movedAt - 0.01));
    await page.keyboard.press('Enter');
    const story = async () => (await labelsOf(messages(page))).join('\n');
    await eventually(story).toMatch(/RA access → train.*DAD train.*BU train → ha.*BA ha → train/s);
    await messages(page).filter({ hasText: /BU / }).first().click();
    expect(await page.getByRole('region', { name: 'Decoded message' }).textContent()).toContain('2001:db8:b:');

    await tab(page, 'Controls');
    const { schedule } = parse((await saved(page, 'Save schedule')).text);
    expect(schedule).toEqual([{ at: expect.any(String), move: 'train.wan0', to: 'cell' }]);
  });

  slowTest("hands a fleet's members over, and sets their rate of moves", async () => {
    const { page } = await openLive(fleetLab({ fleet: 'count: 50' }, 'duration: 170s'));
    await button(page, 'node cars').click();
    const bound = async () => (await rowsOf(page, 'members of cars')).map((row) => Number(row[3]));
    await eventually(bound).toEqual([50, 0]);
    await tab(page, 'Controls');
    await tab(page, 'Fleet');
    await page.getByRole('textbox', { name: 'Members' }).fill('20');
    await button(page, 'Move').click();
    await eventually(() => outcomeOf(page)).toMatch(/cars.* to track/);
    await tab(page, 'Inspector');
    await eventually(bound).toEqual([30, 20]);

    await tab(page, 'Controls');
    await tab(page, 'Fleet');
    await page.getByLabel('Moves').selectOption('steadily');
    await page.getByRole('textbox', { name: 'Rate' }).fill('7/s');
    await page.keyboard.press('Enter');
    await eventually(() => outcomeOf(page)).toMatch(/7\/s/);
    await tab(page, 'Inspector');
    await eventually(bound).not.toEqual([30, 20]);
  });

  it("changes a link, joins, starts traffic and stops a node, and shows the controller's refusals", async () => {
    const { page, problems } = await openLive(LAB);
    await button(page, 'link wifi').click();
    await tab(page, 'Controls');
    await tab(page, 'Change link');
    await page.getByLabel('Value').fill('10');
    await page.keyboard.press('Enter');
    await eventually(() => page.getByRole('alert').textContent()).toContain('10ms');
    // Chromium itself logs every refusal.
    await eventually(() => problems).toEqual([expect.stringContaining('400')]);
    problems.length = 0;
    await page.getByLabel('Value').fill('25ms');
    await page.keyboard.press('Enter');
    await eventually(() => outcomeOf(page)).toContain('set wifi');
    expect(await page.getByRole('alert').textContent()).toBe('');

    await tab(page, 'Start traffic');
    await page.getByLabel('Type', { exact: true }).selectOption('udp');
    await button(page, 'Start').click();
    await eventually(() => readoutOf(page, 'Goodput')).toMatch(/udp1 [\d.]+ [kM]bit/);
    await tab(page, 'Stop traffic');
    await page.getByLabel('Flow').selectOption('udp1');
    await button(page, 'Stop').click();
    await eventually(() => outcomeOf(page)).toBe('Stopped udp1');

    await tab(page, 'Join, split');
    await page.getByLabel('Link', { exact: true }).selectOption('wifi');
    await page.getByLabel('Other link').selectOption('cell');
    await button(page, 'Join').click();
    await eventually(() => page.locator('.map .cluster').count()).toBe(1);
    await button(page, 'Split').click();
    await eventually(() => page.locator('.map .cluster').count()).toBe(0);

    await tab(page, 'Power');
    await page.getByLabel('Node', { exact: true }).selectOption('laptop');
    await button(page, 'Stop').click();
    await eventually(() => onMap(page, 'node laptop, off').count()).toBe(1);

    await tab(page, 'Inspector');
    expect(await page.getByLabel('Link wifi', { exact: true }).textContent()).toMatch(/delay 25 ?ms/);
    await button(page, 'node train').click();
    await tab(page, 'routes');
    expect((await rowsOf(page, 'routes of train')).length).toBeGreaterThan(0);
  });

  slowTest("keeps the lab's name as text, reconnects by itself, and says when the lab has ended", async () => {
    const sockets = [];
    let blocked = false;
    const before = (page) =>
      page.routeWebSocket(/api\/events/, (socket) => {
        if (blocked) return socket.close();
        sockets.push(socket);
        socket.connectToServer();
      });
    const { page, child, ended } = await openLive(LAB, { before });
    expect(await page.getByRole('heading', { level: 1 }).textContent()).toBe(HOSTILE_NAME);
    expect(await page.locator('img').count()).toBe(0);
    await tab(page, 'Events');
    await page.getByLabel('Filter by type').selectOption('start');
    await tab(page, 'Controls');

    blocked = true;
    await sockets[0].close();
    await eventually(() => stateOf(page)).toBe('disconnected');
    expect(await button(page, 'Move').isDisabled()).toBe(true);
    expect(await onMap(page, 'train.wan0 on wifi').count()).toBe(1);
    blocked = false;
    await eventually(() => stateOf(page)).toBe('running');
    expect(await button(page, 'Move').isEnabled()).toBe(true);
    // The history came twice, and is there once.
    await eventually(() => page.getByRole('listbox', { name: 'Events' }).getByRole('option').count()).toBe(1);

    child.kill('SIGINT');
    await ended;
    await eventually(() => stateOf(page)).toBe('interrupted');
    expect(await page.getByRole('status', { name: 'Notice' }).textContent()).toContain('The lab has ended');
    expect(await button(page, 'Move').isDisabled()).toBe(true);
  });
});
