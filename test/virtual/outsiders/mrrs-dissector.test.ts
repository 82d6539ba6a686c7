import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { pcapngFrame, pcapngHeader } from '@nemolab/link';
import * as wire from '@nemolab/wire';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import * as samples from '../../../packages/wire/test/mrrs-samples';
import { scratch } from '../../support/cli';
import { hasTshark } from '../../support/outside';
import { ipv6 } from '../../support/packets';
import { DISSECTOR, tshark } from '../../support/tshark';

const { encodeAdvert, NMRL_PORT, parseAdvert, TRAFFIC_PORT } = wire;
const { hex, NMRL, TRAFFIC } = samples;
const ETHERNET = hex('333300000001 020000000001 86dd');
const INFO = '_ws.col.Info';
const COMPLAINTS = '_ws.expert.message';

function frameOf(advert, port) {
  const datagram = wire.Packet.copyOf(advert);
  const ends = { source: wire.address('fe80::1'), destination: wire.ALL_NODES };
  // tshark tries the lower port first, so another source port could hand the advert to another dissector.
  wire.prependUdpHeader(datagram, { ...ends, sourcePort: port, destinationPort: port });
  const packet = ipv6({ from: 'fe80::1', to: 'ff02::1', hopLimit: 255 }, wire.Protocol.udp, datagram.bytes());
  return Buffer.concat([ETHERNET, packet]);
}

function captureOf(adverts, port = NMRL_PORT) {
  const frames = adverts.map((advert) => pcapngFrame(0, 0, frameOf(advert, port)));
  return join(scratch({ 'lan.pcapng': Buffer.concat([pcapngHeader('lan'), ...frames]) }), 'lan.pcapng');
}

const read = (file, fields) => tshark(file, 'mrrs', fields, DISSECTOR);

/** A Lua error shows among the complaints too. */
function expectFields(advert, wanted, port) {
  const all = { ...wanted, [COMPLAINTS]: '' };
  expect(read(captureOf([advert], port), Object.keys(all))).toEqual([all]);
}

test.skipIf(!hasTshark())('an advert of no traffic is whole to tshark, with our dissector or without', () => {
  const empty = encodeAdvert({ ...TRAFFIC, traffic: [] });
  expect(tshark(captureOf([empty], TRAFFIC_PORT), '', ['frame.protocols', COMPLAINTS])).toEqual([
    { 'frame.protocols': 'eth:ethertype:ipv6:udp:data', [COMPLAINTS]: '' },
  ]);
  expectFields(empty, { 'mrrs.record.type': '0', 'mrrs.record.length': '0' }, TRAFFIC_PORT);
});

describe.skipIf(!hasTshark())('tshark with our dissector', () => {
  test('shows each field of an NMRL advert, and leaves out those that are unknown', () => {
    const signed = encodeAdvert(NMRL, () => samples.SIGNATURE);
    expectFields(signed, {
      [INFO]: 'NMRL advert of 2001:2:0:1::2222: battery 75%, ADD 201 metered weak, DEL 202 standby, duty 201, signed',
      'mrrs.version': '1',
      'mrrs.kind': '1',
      'mrrs.counter': String(NMRL.counter),
      'mrrs.home_address': '2001:2:0:1::2222',
      'mrrs.record.type': '1,2,2,3,255',
      'mrrs.record.length': '56,34,34,10,16',
      'mrrs.router.mains': '0',
      'mrrs.router.roll_call': '0',
      'mrrs.router.charge': '75',
      'mrrs.router.minutes_left': '278',
      'mrrs.router.energy': '40000',
      'mrrs.router.base_draw': '2400',
      'mrrs.router.ingress_draw': '500',
      'mrrs.router.interval': '250',
      'mrrs.router.home_agent': '2001:2::2',
      'mrrs.router.prefix': '2001:2:0:2::',
      'mrrs.router.prefix_length': '64',
      'mrrs.uplink.operation': '1,2',
      'mrrs.uplink.standby': '0,1',
      'mrrs.uplink.metered': '1,0',
      'mrrs.uplink.weak': '1,0',
      'mrrs.uplink.bid': '201,202',
      'mrrs.uplink.lifetime': '300,0',
      'mrrs.uplink.bandwidth': '10000000000',
      'mrrs.uplink.delay': '200',
      'mrrs.uplink.draw': '1500,1000',
      'mrrs.uplink.priority': '-3,10',
      'mrrs.uplink.range': '150',
      'mrrs.uplink.signal': '-75',
      'mrrs.duty.bid': '201',
      'mrrs.duty.term': '9',
      'mrrs.duty.hold': '60',
      'mrrs.signature.hmac': samples.SIGNATURE.toString('hex'),
    });
  });

  test('shows a router on mains, and tells the flags apart', () => {
    const router = { ...NMRL.router, onMains: true, rollCall: true, minutesLeft: undefined };
    expectFields(encodeAdvert({ ...NMRL, router, uplinks: [{ ...NMRL.uplinks[0], weak: false }], duty: undefined }), {
      [INFO]: 'NMRL advert of 2001:2:0:1::2222: mains, ADD 201 metered',
      'mrrs.router.mains': '1',
      'mrrs.router.roll_call': '1',
      'mrrs.router.minutes_left': '',
      'mrrs.uplink.metered': '1',
      'mrrs.uplink.weak': '0',
    });
  });

  test('shows each field of a traffic advert', () => {
    const wanted = {
      [INFO]: 'Traffic advert of 2001:2:0:1::2222: UDP port 5003 via 101',
      'mrrs.kind': '2',
      'mrrs.traffic.protocol': '17',
      'mrrs.traffic.priority': '5',
      'mrrs.traffic.port': '5003',
      'mrrs.traffic.lifetime': '15',
      'mrrs.traffic.bid': '101',
      'mrrs.traffic.bandwidth': '800000',
      'mrrs.traffic.source': '2001:2:0:2::feed',
      'mrrs.traffic.destination': '2001:3::2',
      'mrrs.traffic.owner': '2001:1:0:1::1111',
    };
    expectFields(encodeAdvert(TRAFFIC), wanted, TRAFFIC_PORT);
  });

  test('shows what a later format may add as plain bytes', () => {
    expectFields(samples.EXTENDED, { 'mrrs.record.unknown': 'abcd,ee', 'mrrs.uplink.bid': '201,202' });
  });

  test('calls an advert malformed exactly when the codec refuses it', () => {
    const damaged = fc.sample(samples.damagedAdverts, { seed: 1, numRuns: 1000 });
    const adverts = [...Object.values(samples.MALFORMED), ...samples.FULLEST, ...damaged];
    const rows = read(captureOf(adverts), ['mrrs.malformed', INFO, COMPLAINTS]);
    const refused = adverts.map((advert) => !parseAdvert(advert).ok);
    expect(rows.filter((row) => row[COMPLAINTS].includes('Lua'))).toEqual([]);
    expect(rows.map((row) => row['mrrs.malformed'] !== '')).toEqual(refused);
    expect(rows.map((row) => row[INFO].endsWith('[Malformed]'))).toEqual(refused);
  });

  test('does not blame an advert for the snap length', () => {
    const cut = join(scratch(), 'cut.pcapng');
    execFileSync('editcap', ['-s', '160', captureOf([encodeAdvert(NMRL)]), cut]);
    const wanted = { 'mrrs.router.charge': '75', [COMPLAINTS]: '' };
    expect(read(cut, Object.keys(wanted))).toEqual([wanted]);
  });
});
