import { parse } from 'node:path';
import type { Report } from '../diagnostics';
import { InputFiles } from '../input/input-files';
import type { Place } from '../input/place';
import { compileMovement } from '../movement/compile';
import type { Plan } from '../plan';
import type { TopologySpec } from '../schema/specs';
import { compileTesters } from '../tester/compile';
import { assignAddresses } from './addressing';
import { checkWithinRun, type Context } from './context';
import { compileDiscovery } from './discovery';
import { checkPools, reservePrefixes } from './delegation';
import { compileExpectation } from './expectations';
import { assignFleetAddresses } from './fleet-addresses';
import { compileFleet } from './fleets';
import { compileOwnRules } from './flow-rules';
import { checkPath, compileFlows, declareFlows } from './flows';
import { givenRoutes, overrideRoutes } from './given-routes';
import { SettingsWatch } from './idle-settings';
import { compileIpsec } from './ipsec';
import { layoutOf } from './layout';
import { defaultMetricsInterval } from './metrics-interval';
import { resolveMobility } from './mobility';
import type { Network } from './model';
import { declare, reportClashes } from './names';
import { compileNesting } from './nesting';
import { buildNetwork } from './network';
import { checkMode } from './network-mode';
import { nodeConfig } from './node-config';
import { Paths } from './paths';
import { compileRealHost } from './real-hosts';
import { resolveTopology } from './resolved';
import { warnOfBypasses } from './route-optimisation';
import { checkRipng } from './ripng';
import { computeRoutes } from './routing';
import { compileSchedule } from './schedule';
import { resolveSelection } from './selection';
import { selectionConfig } from './selection-config';
import { compileSeries } from './series';
import { compileSweep } from './sweep';
import { resolveUplinks } from './uplinks';
import { compileWiring } from './wiring';

const DEFAULT_SEED = 1;
const DEFAULT_SETTLE_TIMEOUT_MS = 30_000;

export function compileNetwork(spec: TopologySpec, root: Place): Network {
  const network = buildNetwork(spec, root);
  resolveMobility(network);
  for (const node of network.nodes.all) {
    checkMode(node);
    checkRipng(node);
  }
  reservePrefixes(network);
  assignAddresses(network);
  assignFleetAddresses(network);
  checkPools(network);
  resolveSelection(network);
  resolveUplinks(network, spec.schedule);
  return network;
}

/** Every check runs on whatever could be read, so that all mistakes show at once. There is a plan only without any. */
export function compile(
  spec: TopologySpec,
  root: Place,
  report: Report,
  figures?: readonly string[],
): Omit<Plan, 'source'> | undefined {
  const network = compileNetwork(spec, root);
  const { nodes } = network;
  const rules = new Map(nodes.all.map((node) => [node, compileOwnRules(node, network)]));
  const context: Context = { root, network, files: new InputFiles(report), durationMs: spec.duration ?? Infinity };
  const handover = spec.handover ?? {};

  const realHosts = new Map(nodes.all.map((node) => [node, compileRealHost(node, report.file, context)]));
  const fleets = new Map(nodes.all.map((node) => [node, compileFleet(node, network)]));
  const ipsec = compileIpsec(spec, root, network);
  const nesting = compileNesting(spec, root, network);
  const discovery = new Map(nodes.all.map((node) => [node, compileDiscovery(node, network)]));
  const testers = compileTesters(context, report);
  const wiring = compileWiring(spec, context);
  const schedule = compileSchedule(spec.schedule, context);
  const movement = compileMovement(context);
  const series = compileSeries(context);
  // Routes come after the schedule and the movement, which tell which hosts move.
  const routes = new Map(nodes.all.map((node) => [node, overrideRoutes(computeRoutes(node), givenRoutes(node))]));

  const flows = declareFlows(spec.traffic, context);
  const flowConfigs = compileFlows(flows.all, context);
  if (network.understood && schedule.understood) {
    const paths = new Paths(network, wiring, schedule.actions);
    for (const flow of flows.all) checkPath(flow, paths, routes);
  }

  const phases = declare({ kind: 'phase', parent: root, key: 'phases', specs: spec.phases }, (phase) => phase);
  for (const phase of phases.all) checkWithinRun(phase.spec?.toMs, phase.place, context);
  reportClashes({ node: nodes.all, flow: flows.all, phase: phases.all }, 'expectations could not tell them apart');
  const expectations = (spec.expect ?? []).flatMap((text, index) =>
    text === undefined ? [] : (compileExpectation(text, root.at('expect', index), { phases, flows, nodes }) ?? []),
  );
  const experiment = compileSweep(spec, root, { phases, flows, nodes }, figures);

  if (report.failed) return undefined;
  const settings = new SettingsWatch(network);
  for (const change of schedule.changes) settings.follow(change);
  for (const node of nodes.all) warnOfBypasses(node);
  const plan: Omit<Plan, 'resolved' | 'source'> = {
    name: spec.name ?? (parse(report.file).name.trim() || 'lab'),
    seed: spec.seed ?? DEFAULT_SEED,
    durationMs: context.durationMs,
    start: spec.start ?? 'settled',
    settleTimeoutMs: spec['settle-timeout'] ?? DEFAULT_SETTLE_TIMEOUT_MS,
    metricsIntervalMs: spec['metrics-interval'] ?? defaultMetricsInterval(context.durationMs),
    wiring,
    nodes: [...routes].map(([node, own]) => ({
      ...nodeConfig(node, own, rules.get(node)!, handover),
      ...realHosts.get(node),
      ...fleets.get(node),
      ...discovery.get(node),
      ...testers.get(node),
      ...selectionConfig(node, network),
      ...ipsec.get(node),
      ...nesting.get(node),
    })),
    flows: flowConfigs,
    schedule: schedule.actions,
    ...(movement && { movement }),
    series,
    phases: phases.all.map(({ name, spec: span }) => ({ name, ...span! })),
    expectations,
    layout: layoutOf(network),
    ...experiment,
  };
  return { ...plan, resolved: resolveTopology(plan, context) };
}
