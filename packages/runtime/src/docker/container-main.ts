// The entry point of a node's container. Its arguments are the node's name and, in a Swarm, the relay's address.

import { networkInterfaces } from 'node:os';
import { Duplex } from 'node:stream';
import { keepHeapSmall } from '../frugal-heap';
import { takeOverContainer } from '../linux/container';
import { LOADER_VARIABLE } from '../linux/tool-folder';
import { serveSite } from '../serve-site';
import { dialRelay } from '../swarm/relay-client';
import { VxlanSocket } from '../vxlan-socket';

/** IANA's, so that Wireshark reads a capture of the Docker network. */
const VXLAN_PORT = 4789;
const TERMINATED = 143;

/** The lab's network is the only one that it is on. */
function ownAddress(): string {
  const addresses = Object.values(networkInterfaces()).flatMap((list) => list ?? []);
  const own = addresses.find(({ family, internal }) => family === 'IPv4' && !internal);
  if (!own) throw new Error("the container has no IPv4 address on the lab's network");
  return own.address;
}

// The first process of a container gets no signal that it does not handle.
process.on('SIGTERM', () => process.exit(TERMINATED));

keepHeapSmall();
const [name, relay] = process.argv.slice(2);
const loader = process.env[LOADER_VARIABLE];
const hostGuest = loader === undefined ? undefined : takeOverContainer(loader);
const socket = await VxlanSocket.open(ownAddress(), VXLAN_PORT);
const control = relay
  ? await dialRelay(relay, name!)
  : Duplex.from({ readable: process.stdin, writable: process.stdout });
for (const event of ['end', 'close']) control.on(event, () => process.exit(0));
serveSite(control, socket, hostGuest);
