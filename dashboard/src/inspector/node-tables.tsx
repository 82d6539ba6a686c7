import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Json, NodeDescription, TableRow } from '../contract';
import { instant, NONE, plain, quantity, type Unit, words } from '../format';
import type { View, ViewProps } from '../view';
import { Table } from '../widgets/table';
import { Tabs } from '../widgets/tabs';
import { useLiveTables } from './use-live-tables';

type Tables = Readonly<Partial<Record<string, readonly TableRow[]>>>;

const ORDER = ['interfaces', 'bindings', 'flows', 'nmrl', 'traffic', 'addresses', 'routes', 'neighbours', 'battery'];
const UNITS: Readonly<Partial<Record<string, Unit>>> = {
  bandwidth: 'bit/s',
  up: 'bit/s',
  down: 'bit/s',
  delay: 's',
  lifetime: 's',
  preferredLifetime: 's',
  charge: 'fraction',
  draw: 'W',
};
const OWNED_ADDRESSES = new Set(['homeAddress', 'lender', 'owner', 'router']);

function interfaceRows({ store, time }: View, node: NodeDescription): TableRow[] {
  return node.interfaces.map(({ name, kind, bid, mac }) => {
    const port = `${node.name}.${name}`;
    const { link, cut, settings } = store.wiring.ports.at(port, time) ?? {};
    const { up, down } = store.metricsAt(time).uplink?.[port] ?? {};
    return { interface: name, kind, link, cut, bid, up, down, mac, settings: settings || undefined };
  });
}

/** The tables as the feed had them at the slider's time. */
function recorded({ store, time }: View, node: string): Tables {
  const battery = store.metricsAt(time).battery?.[node];
  return { ...store.tables.at(node, time), ...(battery && { battery: [battery] }) };
}

export function NodeTablesView({ view, node }: ViewProps & { readonly node: NodeDescription }): VNode {
  const { store, lab, time, following, reachable } = view;
  const [wanted, setWanted] = useState('bindings');
  const live = useLiveTables(node.name, reachable && following && store.status?.state === 'running');
  const tables: Tables = { interfaces: interfaceRows(view, node), ...(live.tables ?? recorded(view, node.name)) };
  const omitted = (live.tables ? live.omittedRows : store.omittedRows.at(node.name, time)) ?? {};
  const sizeOf = (name: string): number => tables[name]!.length + (omitted[name] ?? 0);
  const names = [...new Set([...ORDER, ...Object.keys(tables)])].filter((name) => tables[name]);
  const current = [wanted, 'members'].find((name) => names.includes(name)) ?? 'interfaces';
  // A plain binding has BID 0, which is no BID.
  const rows: TableRow[] = tables[current]!.map((row) =>
    row.bid === 0 ? { ...row, bid: undefined, priority: undefined } : row,
  );
  const columns = [...new Set(rows.flatMap((row) => Object.keys(row)))];

  const owners = new Map<unknown, string>(lab.nodes.map(({ address, name }) => [address, name]));
  const cell = (column: string, value: Json | undefined): string => {
    const unit = UNITS[column];
    if (unit && typeof value === 'number') return quantity(value, unit);
    const owner = OWNED_ADDRESSES.has(column) && value ? owners.get(value) : undefined;
    return owner ? `${plain(value)} (${owner})` : plain(value) || NONE;
  };
  return (
    <>
      <div class="bar">
        <Tabs
          small
          label="Tables"
          names={names}
          current={current}
          choose={setWanted}
          suffix={(name) => <small aria-hidden="true">{sizeOf(name)}</small>}
        />
      </div>
      {live.error && <p class="note">{live.error}</p>}
      {omitted[current] && (
        <p class="note">
          The first {rows.length} of {sizeOf(current)} rows. While a lab runs,{' '}
          <code>
            nemolab exec {lab.name} {node.name} -- {current}
          </code>{' '}
          prints all.
        </p>
      )}
      <div class="scroll" tabIndex={0}>
        {rows.length === 0 ? (
          <p class="empty">Empty at {instant(time, 2)}.</p>
        ) : (
          <Table
            label={`${current} of ${node.name}`}
            header={columns.map(words)}
            rows={rows.map((row) => columns.map((column) => cell(column, row[column])))}
          />
        )}
      </div>
    </>
  );
}
