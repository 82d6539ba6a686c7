import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { ROOT } from '../../support/cli';
import { compileWith, positionsIn, rover } from '../../support/movement';

const load = (content, keys = '') => compileWith(rover(`movement: { file: m, ${keys} }`), { m: content });
const courseOf = (content, keys) => {
  const { plan, errors } = load(content, keys);
  expect(errors).toEqual([]);
  return plan.movement.courses.get('n');
};

const sumo = (steps, header = '') =>
  `<?xml version="1.0"?>\n<!-- café ${header} -->\n<fcd-export>\n${Object.entries(steps)
    .map(([time, vehicles]) => `<timestep time="${time}">${vehicles}</timestep>\n`)
    .join('')}</fcd-export>\n`;
const car = (id, x, y, speed = 0) => `<vehicle id="${id}" x="${x}" y="${y}" speed="${speed}"/>`;
const gpx = (...points) => `<gpx><trk><name>t</name><trkseg>\n${points.join('\n')}\n</trkseg></trk></gpx>\n`;
const fix = (lat, lon, time) =>
  `<trkpt lat="${lat}" lon="${lon}">${time ? `<time>2024-05-01T${time}</time>` : ''}</trkpt>`;

/** Each goes from [0, 0] to [1500.5, 0] in 10 s, but for the last. */
const FORMATS = {
  'ns-2': '# café\n$node_(0) set X_ 0\n$node_(0) set Y_ 0\n$ns_ at 0 "$node_(0) setdest 1500.5 0 150.05"\n',
  BonnMotion: '# café\n0 0 0 10 1500.5 0\n',
  SUMO: sumo({ 0: car('a', 0, 0), 10: car('a', 1500.5, 0) }),
  CSV: 'café\ntime,x,y\n0,0,0\n10,1500.5,0\n',
  GPX: `<!-- café -->\n${gpx(fix(0, 0, '08:00:00Z'), fix(0, 0.01, '10:00:10+02:00'))}`,
};

const SAVED = {
  'a byte-order mark': (text) => `\ufeff${text}`,
  'UTF-16': (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
  'big-endian UTF-16 without a mark': (text) => Buffer.from(text, 'utf16le').swap16(),
  'Windows-1252': (text) => Buffer.from(text, 'latin1'),
  'CRLF and blank lines': (text) => `\r\n${text.replaceAll('\n', '\r\n\r\n')}`,
  'no final newline': (text) => text.trimEnd(),
  gzip: (text) => gzipSync(text),
};

describe.for(Object.entries(FORMATS))('%s', ([name, text]) => {
  test('gives its track', () => {
    const at = positionsIn(load(text));
    // A hundredth of a degree on the equator of WGS 84.
    const end = name === 'GPX' ? 1113.195 : 1500.5;
    for (const [time, share] of [
      [0, 0],
      [4, 0.4],
      [10, 1],
      [99, 1],
    ])
      expect(at('n', time)).toEqual([expect.closeTo(share * end, 2), expect.closeTo(0)]);
  });

  test('gives the same however it was saved', () => {
    for (const [how, save] of Object.entries(SAVED)) expect(courseOf(save(text)), how).toEqual(courseOf(text));
  });
});

test('an id in Windows-1252 has the letters that Latin-1 lacks', () => {
  const text = Buffer.from('id,t,x,y\nother,0,7,7\nc\x9cur,0,1,2\n', 'latin1');
  expect(courseOf(text, 'id: cœur').xs).toEqual([1]);
});

test('a character or a line end may lie across two pieces of the stream', () => {
  for (let padding = 65_515; padding < 65_525; padding++) {
    const text = `${'-'.repeat(padding)}\r\nid,t,x,y\r\n🚗,0,1,2\r\n🚗,1,x,2\r\n`;
    expect(load(text).errors).toEqual(["m:4:1: x: 'x' is not a number"]);
    expect(courseOf(text.replace(',x,2', ',3,2'), 'id: 🚗').xs).toEqual([1, 3]);
  }
});

test.for([
  'time;x;y\n0;0;0\n10;1500,5;0\n',
  'sep=;\nZeit und Ort;;\n;;\nY (m);X [km];Time (ms)\n0;0;0\n0;1,5005;10000\n;;\n',
  'T\tX\tY\n0\t0\t0\n10\t1.500,5\t0\n',
  '"time", "x", "y", "note"\n"0", "0", "0", "a, b"\n"10", "1,500.5", "0", ""\n',
  'timestamp,x,y\n2024-12-31T23:59:55Z,0,0\n2025-01-01 01:00:05+01:00,1500.5,0\n',
  '# time_s,x_m,y_m\n1714550400,0,0\n# stopped\n1714550410,1500.5,0\n',
  'time,x,y\n[ms],km,-\n0,0,0\n10000,1.5005,0\n',
  'time,x,y\n08:59:55,0 m,0\n09:00:05,1500.5 m,0\n',
])('CSV as people write it: %j', (text) => expect(courseOf(text)).toEqual(courseOf(FORMATS.CSV)));

test.for([
  ['time,x,y\n0,0,0\n10,1,5,0\n', 'm:3:1: the row has 4 cells, and the header 3; with decimal commas'],
  ['time\tx\ty\n0\t1,500\t0\n', "m:2:1: x: '1,500' is ambiguous; write 1500, or 1,5000 for decimals"],
  ['time,x,y\n5,0,0\n\n4,0,0\n', 'm:4:1: time runs backwards, from 5 on line 2 to 4'],
  ['time,x,y\n01/02/2024 10:00,0,0\n', "m:2:1: time: '01/02/2024 10:00' is not a number of seconds or a time such as"],
  ['time,x,y\n2024-02-30T10:00:00,0,0\n', "m:2:1: time: '2024-02-30T10:00:00' is not"],
  ['time,x,y\n2024-02-01T10:00Z,0,0\n2024-02-01T10:01,0,0\n', 'm:3:1: time: this is a date without a time zone'],
  [
    'time,x,y\n1714550400000,0,0\n',
    "m:2:1: time: 1714550400000 is too large; if it is in milliseconds, title the column 'time (ms)'",
  ],
  ['time,x,y\n#DIV/0!,0,0\n1,0,0\n', "m:2:1: time: '#DIV/0!' is not"],
  ['0\t1\t2\n1\t2\t3\n', 'm:1:1: a line for each time is not BonnMotion'],
  ['time,x,y\n0,,0\n', 'm:2:1: x: the cell is empty'],
  ['time,x (ft),y\n0,1,0\n', "m:2:1: x (ft): unknown unit 'ft'"],
  ['time,x,X,y\n0,0,0,0\n', "m:1:1: the columns 'x' and 'X' both give x"],
  ['time,lat,lon\n0,139.7,35.6\n', 'm:2:1: the latitude 139.7 is not from -90 to 90 degrees'],
  ['0,0,0\n1,1,1\n', 'm:1:1: there is no header'],
  ['time,x,y\n0,0,0\n1,"2,0\n', 'm:3:1: a quote is not closed'],
  ['0 0 0\n0 0 0 5 1\n', "m:2:1: 5 numbers do not divide into waypoints of 'time x y'"],
  ['9 0 0 5 1 1\n', 'm:1:1: time runs backwards, from 9 to 5, at waypoint 2'],
  ['$node_(0) set X_ 1,5\n', "m:1:1: X_ is '1,5', which is not a number; write decimals with a point"],
  ['$ns_ at 1 "$node_(3) setdest 1 1 1"\n', 'm:1:1: node 3 has no start'],
  [
    '$node_(0) set X_ 1\n$ns_ at 1 "$node_(0) setdest 1 1"\n',
    'm:2:1: \'$ns_ at 1 "$node_(0) setdest 1 1"\' is not an ns-2 movement',
  ],
  [FORMATS.SUMO.slice(0, -14), 'm:6:1: the XML is cut short'],
  [FORMATS.SUMO.replace('time="10"', 'time="-1"'), 'm:5:1: time runs backwards, from 0 to -1'],
  ['<routes/>', "m:1:1: the XML is a 'routes'"],
  [gpx(fix(1, 1), fix(2, 2)), 'm:2:1: no track point has a time'],
  [gpx(fix(1, 1, '08:00:01Z'), fix(2, 2, '08:00:00Z')), 'm:3:1: time runs backwards'],
  ['0 0 0\n0 1 1\n', "lab.yaml:4:55: the file has several tracks; add 'id' with '0' or '1'"],
  ['\n', "cannot read the movement file 'm': it is empty"],
  [
    gzipSync(FORMATS.SUMO).subarray(0, 60),
    "cannot read the movement file 'm': it is gzipped, and damaged or cut short",
  ],
])('a mistake gets its line and its cause: %#', ([text, message]) => {
  expect(load(text).errors).toEqual([expect.stringContaining(message)]);
});

test('CSV: ids that are spelt nearly alike get a warning', () => {
  expect(load('id,t,x,y\n#1,0,0,0\nTaxi,0,0,0\ntaxi,1,0,0', 'id: "#1"')).toMatchObject({
    errors: [],
    warnings: [expect.stringContaining("m:4: 'taxi' and 'Taxi' are read as two tracks")],
  });
});

test('ns-2: a command cuts short the one before, speed 0 stops with a warning, and a timed set jumps', () => {
  const lab = load(`$ns_ at 30 "$node_(0) set Y_ 7"
$ns_ at 5 "$node_(0) setdest 50 100 10"
$node_(0) set X_ 0
$node_(0) set Y_ 0
$god_ set-dist 0 1 2
$ns_ at 0 "$node_(0) setdest 100 0 10"
$ns_ at 8 "$node_(0) setdest 900 900 0"`);
  expect([5, 8, 29, 30].map((time) => positionsIn(lab)('n', time))).toEqual([
    [50, 0],
    [50, 30],
    [50, 30],
    [50, 7],
  ]);
  expect(lab.warnings).toEqual([expect.stringMatching(/m:7: speed 0 means stop.*CORE reads it as a jump/)]);
});

test('BonnMotion: heights are dropped, and a file that fits both forms says so', () => {
  expect(courseOf('0 1 2 9 10 3 4 9').ys).toEqual([2, 4]);
  const both = '0 1 1 0 5 2 2 0 9 3 3 0';
  expect(load(both).warnings).toEqual([expect.stringContaining("fits 'time x y z' too")]);
  expect(courseOf(`#3D\n${both}`).timesMs).toEqual([0, 5000, 9000]);
});

test('SUMO: a vehicle is nowhere before it arrives and after it leaves', () => {
  const text = sumo({
    100: car('a', 0, 0),
    101: car('a', 1, 0) + car('b', 5, 5),
    102: car('b', 7, 5),
    103: car('c', 0, 0),
  });
  const at = positionsIn(load(text, 'id: b, skip: 100s'));
  expect([0.9, 1.5, 2.1].map((time) => at('n', time))).toEqual([undefined, [6, 5], undefined]);
  expect(load(text, 'track: 2').warnings).toEqual([expect.stringContaining("after the run ends; add 'skip: 101s'")]);
  expect(load(text, 'id: d').errors).toEqual([expect.stringContaining("unknown track 'd'")]);
  expect(load(text, 'track: 4').errors).toEqual([expect.stringContaining('the file has only 3 tracks')]);
});

test('SUMO: degrees are told from metres by the header, or by the speeds', () => {
  const steps = (speed) => ({ 0: car('a', 11, 46), 10: car('a', 11, 46.001, speed) });
  expect(courseOf(sumo(steps(0))).ys).toEqual([46, 46.001]);
  // A degree of latitude is 111,151 m there.
  for (const text of [sumo(steps(11)), sumo(steps(0), '<fcd-output.geo value="true"/>')])
    expect(courseOf(text).ys[1]).toBeCloseTo(111.151, 2);
});

describe('a series', () => {
  const series = (text, link = '') =>
    compileWith(
      `duration: 9s\nlinks: { a: { series: s, ${link} } }\nnodes: { r: { role: router, interfaces: { eth0: a } } }`,
      { s: text },
    );
  const PLAIN = 'time,rate (Mbit/s),delay (ms),loss (%)\n0,1.5,20,0\n2.5,8,,0.5\n';
  const loss = (rate) => ({ model: 'random', rate, correlation: 0 });

  test.for([
    PLAIN,
    'Drive 7\nLOSS %;Delay_ms;Rate_Mbps;Time\n0;20;1,5;0\n0,5;;8;2,5\n',
    'time\trate\tdelay\tloss [fraction]\n2024-05-01T08:00:00Z\t1500 kbit\t20000 µs\t0\n2024-05-01T08:00:02.5Z\t8MBIT\t\t0.005',
  ])('is read from %j', (text) => {
    expect(series(text).plan.series[0].rows).toEqual([
      { atMs: 0, change: { both: { capacity: { kind: 'rate', bitsPerSecond: 1.5e6 }, delayMs: 20, loss: loss(0) } } },
      { atMs: 2500, change: { both: { capacity: { kind: 'rate', bitsPerSecond: 8e6 }, loss: loss(0.005) } } },
    ]);
  });

  test.for([
    [
      'time,loss\n0,0\n1,0.1\n',
      "s:3:1: loss: '0.1' needs a unit; put it in the title, as in 'loss (%)' or 'loss (fraction)'",
    ],
    ['time,rate (MB/s)\n0,1\n', "s:2:1: rate (MB/s): 'MB/s' could be bits or bytes"],
    ['time,delay (ms)\n0,-1\n', "s:2:1: delay (ms): '-1ms' is negative"],
    ['time,delay (ms)\n2,1\n1,1\n', 's:3:1: time runs backwards'],
  ])('refuses %j', ([text, message]) => expect(series(text).errors).toEqual([expect.stringContaining(message)]));

  test('warns of what would have no effect', () => {
    expect(series('time,delay (ms),rtt\n0,1,2').warnings).toEqual([expect.stringContaining("and not 'rtt'")]);
    expect(series(PLAIN, 'up: { rate: 1mbit }').warnings).toEqual([
      expect.stringContaining("'up' overrides the file's rate"),
    ]);
  });
});

test("the manual's first example compiles", () => {
  const manual = readFileSync(join(ROOT, 'docs/movement.md'), 'utf8');
  expect(compileWith(/```yaml\n([^`]*)```/.exec(manual)[1])).toMatchObject({ errors: [], warnings: [] });
});
