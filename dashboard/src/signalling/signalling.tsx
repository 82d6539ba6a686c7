import type { VNode } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import type { SignalKind, SignalMessage } from '../contract';
import type { ViewProps } from '../view';
import { Details } from '../widgets/details';
import { GapNote } from '../widgets/gap-note';
import { NodeFilter } from '../widgets/node-filter';
import { SpanFilter, within } from '../widgets/span-filter';
import { TimeList } from '../widgets/time-list';
import { Arrow, route, ROW_HEIGHT } from './arrow';
import { KINDS, shortName } from './kinds';
import { type Lifelines, lifelinesOf, participants } from './lifelines';

const ALL_KINDS = Object.keys(KINDS) as SignalKind[];

/** The sequence diagram, with its filters and the decoded message. */
export function Signalling({ view }: ViewProps): VNode {
  const { store, lab, zoom } = view;
  const [chosen, choose] = useState<readonly string[]>([]);
  const [hidden, setHidden] = useState<readonly SignalKind[]>([]);
  const [withRoutine, setWithRoutine] = useState(false);
  const [opened, open] = useState<SignalMessage>();

  const messages = useMemo(() => {
    const concerns = ({ from, to }: SignalMessage): boolean =>
      chosen.length === 0 || chosen.some((name) => name === from || to.includes(name));
    return store.signals.filter(
      (each) => (withRoutine || !each.routine) && !hidden.includes(each.kind) && within(zoom, each) && concerns(each),
    );
  }, [store, store.signals.length, chosen, hidden, withRoutine, zoom]);
  const kinds = useMemo(() => {
    const sent = new Set(store.signals.map(({ kind }) => kind));
    return ALL_KINDS.filter((kind) => sent.has(kind));
  }, [store, store.signals.length]);
  const lifelinesFor = useMemo(() => {
    const nodes = participants(lab.nodes, messages);
    const byWidth = new Map<number, Lifelines>();
    return (width: number): Lifelines =>
      byWidth.get(width) ?? byWidth.set(width, lifelinesOf(nodes, chosen, width)).get(width)!;
  }, [messages]);

  const toggle = (kind: SignalKind): void =>
    setHidden(hidden.includes(kind) ? hidden.filter((each) => each !== kind) : [...hidden, kind]);
  return (
    <>
      <div class="bar">
        <NodeFilter view={view} chosen={chosen} choose={choose} />
        <span class="grow" />
        <SpanFilter view={view} />
      </div>
      <div class="bar" role="group" aria-label="Kinds of message">
        {kinds.map((kind) => (
          <button
            key={kind}
            type="button"
            class="chip"
            title={KINDS[kind].name}
            aria-pressed={!hidden.includes(kind)}
            onClick={() => toggle(kind)}
          >
            <i style={{ background: KINDS[kind].colour }} />
            {shortName(kind)}
          </button>
        ))}
        <span class="grow" />
        <label title="Periodic messages that say what the last one said">
          <input type="checkbox" checked={withRoutine} onChange={() => setWithRoutine(!withRoutine)} /> Repeats
        </label>
      </div>
      <GapNote gaps={store.gaps.filter(({ of }) => of === 'signal')} noun="messages" />
      <TimeList
        {...{ view, opened, open }}
        label="Messages"
        items={messages}
        rowHeight={ROW_HEIGHT}
        empty={store.signals.length > 0 ? 'No message passes these filters.' : 'No signalling so far.'}
        describe={(message) => `${shortName(message.kind)} ${route(message)}: ${message.summary}`}
        head={(width) =>
          lifelinesFor(width).names.map((name, _, { length }) => (
            <b title={name} style={{ width: `${width / length}px` }}>
              {name}
            </b>
          ))
        }
        row={(message, width) => <Arrow message={message} lifelines={lifelinesFor(width)} width={width} />}
      />
      {opened && (
        <Details
          view={view}
          label="Decoded message"
          title={`${KINDS[opened.kind].name}, ${route(opened)}`}
          time={opened.time}
          fields={{ firstLink: opened.link, ...opened.fields }}
          close={() => open(undefined)}
        />
      )}
    </>
  );
}
