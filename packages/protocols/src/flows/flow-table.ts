import { encodeFlowIdentification, type FlowIdentification, FlowStatus, type MobilityOptions } from '@nemolab/wire';
import type { FlowBinding } from './flow-binding';

/** Past either limit a flow binding gets status 129. */
const MAX_FLOW_BINDINGS = 256;
const MAX_COPIES = 16;
/** Beyond this size an answer leaves out the sub-options, so that it stays within the minimum MTU. */
const MAX_ECHO_BYTES = 768;
/** More would not fit in a Mobility Header. The mobile hears of the others with its next update. */
const MAX_ANSWERS = 200;

export interface FlowPolicy {
  readonly permitted: boolean;
  isBound(bid: number): boolean;
  prohibits?(entry: FlowBinding): boolean;
}

export interface FlowOutcome {
  /** Entries that have not changed are the same objects as before. */
  readonly table: readonly FlowBinding[];
  /** The options for the Binding Acknowledgement. */
  readonly answers: FlowIdentification[];
}

/** The entry that an option asks for, or the status that refuses it: RFC 6089 sections 5.3.2.1 and 5.3.2.2. */
function entryOf(option: FlowIdentification, old: FlowBinding | undefined, policy: FlowPolicy): FlowBinding | number {
  const { fid, priority, selector = old?.selector, bids = old?.bids, unreadable } = option;
  if (unreadable) return unreadable.status;
  if (fid === 0 || priority === 0 || !selector || !bids) return FlowStatus.malformed;
  if (option.bids?.some((bid) => !policy.isBound(bid))) return FlowStatus.bidNotFound;
  const distinct = [...new Set(bids)];
  return distinct.length > MAX_COPIES ? FlowStatus.unspecified : { fid, priority, selector, bids: distinct };
}

/** The entries that have moved to a priority which another has too. */
function clashing(table: ReadonlyMap<number, FlowBinding>, old: ReadonlyMap<number, FlowBinding>): FlowBinding[] {
  const uses = new Map<number, number>();
  for (const { priority } of table.values()) uses.set(priority, (uses.get(priority) ?? 0) + 1);
  return [...table.values()].filter(
    ({ fid, priority }) => uses.get(priority)! > 1 && old.get(fid)?.priority !== priority,
  );
}

function fitted(answers: FlowIdentification[]): FlowIdentification[] {
  // Each takes a type, a length and up to six bytes of padding.
  const bytes = answers.reduce((sum, answer) => sum + 8 + encodeFlowIdentification(answer).data.length, 0);
  if (bytes <= MAX_ECHO_BYTES) return answers;
  return answers.slice(0, MAX_ANSWERS).map(({ fid, priority, status }) => ({ fid, priority, status }));
}

/** What an accepted Binding Update makes of a flow table: RFC 6089 section 5.3. A failed change keeps the old entry. */
export function updateFlowTable(
  current: readonly FlowBinding[],
  { flows = [], flowSummary = [] }: MobilityOptions,
  policy: FlowPolicy,
): FlowOutcome {
  const old = new Map(current.map((entry) => [entry.fid, entry]));
  const offered = new Set(flows.map(({ fid }) => fid));
  const summarised = new Set(flowSummary);
  const table = new Map([...old].filter(([fid]) => offered.has(fid) || summarised.has(fid)));
  const refusals = new Map<number, number>();

  for (const option of flows) {
    const { fid } = option;
    const entry = entryOf(option, old.get(fid), policy);
    if (!policy.permitted) refusals.set(fid, FlowStatus.prohibited);
    else if (offered.size < flows.length) refusals.set(fid, FlowStatus.malformed);
    else if (typeof entry === 'number') refusals.set(fid, entry);
    else if (policy.prohibits?.(entry)) refusals.set(fid, FlowStatus.prohibited);
    else if (!table.has(fid) && table.size >= MAX_FLOW_BINDINGS) refusals.set(fid, FlowStatus.unspecified);
    else if (JSON.stringify(entry) !== JSON.stringify(old.get(fid))) table.set(fid, entry);
  }
  // Priorities are judged on the result, so that two can be swapped. Undoing one move can block another.
  for (let undone = clashing(table, old); undone.length > 0; undone = clashing(table, old)) {
    for (const { fid } of undone) {
      refusals.set(fid, FlowStatus.malformed);
      const before = old.get(fid);
      if (before) table.set(fid, before);
      else table.delete(fid);
    }
  }

  const unknown = [...summarised].filter((fid) => !old.has(fid) && !offered.has(fid));
  return {
    table: [...table.values()].sort((a, b) => a.priority - b.priority),
    answers: fitted([
      ...flows.map((option) => ({ ...option, status: refusals.get(option.fid) ?? FlowStatus.done })),
      ...unknown.map((fid) => ({ fid, priority: 0, status: FlowStatus.fidNotFound })),
    ]),
  };
}
