import { z } from 'zod';
import { MAX_BINDINGS } from '../limits';
import { testerKeys } from '../tester/schema';
import { destination, gateway, interfaceAddress, mac, prefix } from './addresses';
import { agentDiscoveryKeys, mobileDiscoveryKeys } from './discovery';
import { careOfPrefix, fleetKeys } from './fleet';
import { nodeHandover } from './handover';
import { withHints } from './hints';
import { impairments } from './impairments';
import { agentIpsec, ipsecPeers, mobileIpsec } from './ipsec';
import { machineName } from './machines';
import { copyCount, nodeMovementKeys, roamingKeys } from './movement';
import { homeAgentPermitKeys, mrrsSettings, multihomingKeys, uplinkKeys } from './multihoming';
import { agentNesting, routerNestingKeys, trustedRouters } from './nesting';
import { delegation, flowIndications, rapidCommit, ripng } from './networks';
import { externalKeys, linuxKeys, vni } from './real-hosts';
import { shim6 } from './shim6';
import { routeSelection } from './selection';
import { flag, integer, lifetime, linkName, name, nodeName, oneOf, oneOrList, text } from './values';

/** An MRRS advert carries it as 32 bits with a sign. */
const MAX_PRIORITY = 2 ** 31 - 1;

export const portKeys = {
  in: impairments.nullish().describe("Impairments for frames that arrive, on top of the link's."),
  out: impairments.nullish().describe("Impairments for frames that leave, on top of the link's."),
};

export const networkInterface = z.strictObject({
  link: linkName.optional().describe('Where it is plugged in at the start. Only an egress may have none.'),
  address: oneOrList(interfaceAddress).optional().describe("Static addresses within the link's prefix."),
  mac: mac.optional().describe('Assigned if absent.'),
  ingress: flag.optional().describe("On a mobile router: it faces the router's own network. Default false."),
  priority: integer(0, MAX_PRIORITY)
    .optional()
    .describe('On an egress: the highest that is attached is used. Default 0.'),
  ...uplinkKeys,
  ...roamingKeys,
  'accept-ra': oneOf('all', 'route', 'address', 'ignore')
    .optional()
    .describe('On a host: what it takes from Router Advertisements. Default all, or route with an address.'),
  advertise: flag.optional().describe('On a router, home agent or ingress: send Router Advertisements. Default true.'),
  'ra-preference': oneOf('low', 'medium', 'high').optional().describe('The preference advertised. Default medium.'),
  vni,
  'care-of-prefix': careOfPrefix,
  ...portKeys,
});

const route = z.strictObject({
  to: destination.describe('A prefix, or default.'),
  via: gateway.describe("A neighbour's address."),
  interface: text("an interface's name").optional().describe('Needed where via does not tell.'),
});

const placingKeys = {
  ...nodeMovementKeys,
  count: copyCount.optional().describe('Makes this many copies, named NAME-1, NAME-2 and so on.'),
};

const commonKeys = {
  interfaces: withHints(
    z
      .record(name, z.union([linkName, networkInterface]).nullable())
      .meta({ id: 'interfaces', description: "Interfaces by name, each a link's name or a map." }),
    { wanted: 'a map such as { eth0: LINK }' },
  ),
  handover: nodeHandover.nullish().describe('Hand-over settings for this node.'),
  routes: z.array(route).nullish().describe('Static routes. They replace computed ones for the same prefix.'),
  machine: machineName.optional().describe('Under the swarm runtime: the host name of the machine that it runs on.'),
  'ipsec-peers': ipsecPeers,
  ...placingKeys,
};

const mobileKeys = {
  'home-agent': oneOrList(nodeName)
    .optional()
    .describe('Its home agent, or several on one home link, to try in order.'),
  ...mobileDiscoveryKeys,
  'home-address': interfaceAddress.optional().describe('Assigned from the home prefix if absent.'),
  lifetime: lifetime.optional().describe('The binding lifetime to ask for, a multiple of 4s. Default 5min.'),
  ipsec: mobileIpsec,
  ...multihomingKeys,
  'flow-indications': flowIndications,
};

const routeOptimisationKeys = {
  'route-optimisation': flag
    .optional()
    .describe('Exchange packets with mobile nodes past their home agents. Both ends need it. Default false.'),
};

export const node = withHints(
  z.union([
    z.strictObject({
      role: z.literal('host').describe('Sends and receives, and forwards nothing.'),
      ...commonKeys,
      ...routeOptimisationKeys,
      shim6,
      'route-selection': routeSelection,
      'trusted-routers': trustedRouters,
    }),
    z.strictObject({ role: z.literal('router').describe('A fixed router.'), ...commonKeys, ripng }),
    z.strictObject({
      role: z.literal('home-agent').describe('A fixed router that serves mobile nodes and routers.'),
      ...commonKeys,
      home: linkName.describe('The home link, on which it must have an interface.'),
      'mobile-routers': flag.optional().describe('Accept registrations from mobile routers. Default true.'),
      'proxy-nd': flag.optional().describe('Answer on the home link for nodes that are away. Default true.'),
      'max-lifetime': lifetime.optional().describe('The longest binding lifetime to grant. Default 262140s.'),
      'max-bindings': integer(0, MAX_BINDINGS)
        .optional()
        .describe('How many bindings it holds. New ones past it get status 130. Default 1000000.'),
      'prefix-table': z
        .record(z.string(), z.array(prefix))
        .nullish()
        .describe('The prefixes that each named mobile router may register, in place of its computed ones.'),
      ipsec: agentIpsec,
      nesting: agentNesting,
      ...homeAgentPermitKeys,
      ...agentDiscoveryKeys,
      ripng,
      delegation,
    }),
    z.strictObject({
      role: z.literal('mobile-node').describe('A host that keeps its home address as it moves (RFC 6275).'),
      ...commonKeys,
      ...mobileKeys,
      ...routeOptimisationKeys,
      shim6,
    }),
    z.strictObject({
      role: z.literal('mobile-router').describe('A router that moves with its network (RFC 3963).'),
      ...commonKeys,
      ...mobileKeys,
      mode: oneOf('explicit', 'implicit', 'dynamic', 'delegated')
        .optional()
        .describe('Its home agent has its prefixes from updates (the default), a table, RIPng or a DHCPv6 lease.'),
      'rapid-commit': rapidCommit,
      ...routerNestingKeys,
      mrrs: z
        .union([flag, mrrsSettings])
        .optional()
        .describe('Share uplinks with the routers that it is joined to: true, or settings.'),
    }),
    z.strictObject({
      role: z.literal('fleet').describe('Many mobile nodes or routers, as a load for a home agent.'),
      interfaces: commonKeys.interfaces,
      routes: commonKeys.routes,
      machine: commonKeys.machine,
      ...fleetKeys,
      ipsec: mobileIpsec,
    }),
    z.strictObject({
      role: z.literal('linux').describe("This machine's kernel in a namespace, which runs your programs."),
      interfaces: commonKeys.interfaces,
      routes: commonKeys.routes,
      ...placingKeys,
      ...linuxKeys,
      ripng,
    }),
    z.strictObject({
      role: z.literal('external').describe('A VXLAN peer outside the lab.'),
      interfaces: commonKeys.interfaces,
      ...nodeMovementKeys,
      ...externalKeys,
      ripng,
    }),
    z.strictObject({
      role: z.literal('tester').describe('Sends scripted or captured packets to a neighbour, and checks the answers.'),
      interfaces: commonKeys.interfaces,
      machine: commonKeys.machine,
      ...testerKeys,
    }),
  ]),
  { tag: 'role' },
);
