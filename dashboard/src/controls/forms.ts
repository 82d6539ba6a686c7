import { api } from '../api';
import type { ActionRequest, Json } from '../contract';
import { instant, nodeOf } from '../format';
import type { View } from '../view';

export type Answers = Readonly<Record<string, string>>;

export interface Field {
  readonly label: string;
  /** A list to choose from, the first by default. Without one it takes text. */
  readonly options?: readonly string[];
  /** Taken in place of the first option, if it is among them. */
  readonly preferred?: string;
  readonly example?: string;
}

export interface Form {
  readonly fields: readonly Field[];
  /** By the button's text. Each resolves to what to tell the user. The first is what Enter does. */
  readonly buttons: Readonly<Record<string, (answers: Answers) => Promise<string>>>;
}

/** Given what has been answered so far, since one field's choices may depend on another. */
type FormMaker = (view: View, answers: Answers) => Form;

const SETTINGS = {
  delay: '20ms',
  rate: '2mbit',
  loss: '1%',
  jitter: '5ms',
  queue: '100',
  mtu: '1400',
  signal: '-70dBm',
};

export function answerTo({ label, options, preferred }: Field, answers: Answers): string {
  if (!options) return answers[label] ?? '';
  return [answers[label], preferred].find((each) => each !== undefined && options.includes(each)) ?? options[0] ?? '';
}

async function act(action: ActionRequest): Promise<string> {
  const { time, text, warnings } = await api.act(action);
  return [`At ${instant(time, 2)}: ${text}`, ...warnings].join('\n');
}

/** As YAML would read it. What is left empty is left out. */
function valueOf(text = ''): Json | undefined {
  const value = text.trim();
  return /^\d+$/.test(value) ? Number(value) : value || undefined;
}

const names = (all: readonly { readonly name: string }[]): string[] => all.map(({ name }) => name);

const isFleet = ({ role }: { readonly role: string }): boolean => role === 'fleet';

function ports({ lab }: View, ...kinds: string[]): string[] {
  return kinds.flatMap((wanted) =>
    lab.nodes
      .filter((node) => !isFleet(node))
      .flatMap((node) => node.interfaces.flatMap(({ name, kind }) => (kind === wanted ? `${node.name}.${name}` : []))),
  );
}

const move: FormMaker = (view, answers) => {
  const { lab, store, selection } = view;
  const movable = ports(view, 'egress', 'host');
  const port = {
    label: 'Interface',
    options: movable,
    preferred: movable.find((each) => nodeOf(each) === selection?.name),
  };
  const present = store.wiring.ports.at(answerTo(port, answers), Infinity)?.link;
  const preferred = lab.links.findLast(
    ({ name, router }) => name !== present && router !== nodeOf(answerTo(port, answers)),
  )?.name;
  return {
    fields: [port, { label: 'To link', options: names(lab.links), preferred }],
    buttons: {
      Move: (given) => act({ move: given.Interface, to: given['To link'] }),
      'Cut interface': (given) => act({ cut: given.Interface }),
      'Restore interface': (given) => act({ restore: given.Interface }),
    },
  };
};

const link: FormMaker = ({ lab, selection }, answers) => {
  const setting = { label: 'Setting', options: Object.keys(SETTINGS) };
  const set = ({ Link, Direction, Setting, Value }: Answers): Promise<string> => {
    const change = { [Setting!]: valueOf(Value) ?? '' };
    return act({ set: Link, ...(Direction === 'both' ? change : { [Direction!]: change }) });
  };
  return {
    fields: [
      { label: 'Link', options: names(lab.links), preferred: selection?.name },
      { label: 'Direction', options: ['both', 'up', 'down'] },
      setting,
      { label: 'Value', example: SETTINGS[answerTo(setting, answers) as keyof typeof SETTINGS] },
    ],
    buttons: { Set: set, Cut: ({ Link }) => act({ cut: Link }), Restore: ({ Link }) => act({ restore: Link }) },
  };
};

const join: FormMaker = (view) => {
  const { lab, store, selection } = view;
  // It is mostly mobile networks that meet.
  const inner = ports(view, 'ingress').flatMap((port) => store.wiring.ports.at(port, Infinity)?.link ?? []);
  const options = [...new Set([...inner, ...names(lab.links)])];
  const first = selection?.kind === 'link' ? selection.name : options[0];
  return {
    fields: [
      { label: 'Link', options, preferred: first },
      { label: 'Other link', options, preferred: options.find((each) => each !== first) },
    ],
    buttons: {
      Join: (given) => act({ join: [given.Link!, given['Other link']!] }),
      Split: (given) => act({ split: [given.Link!, given['Other link']!] }),
    },
  };
};

const startFlow: FormMaker = ({ lab, selection }, answers) => {
  const type = { label: 'Type', options: ['ping', 'udp', 'tcp'] };
  const kind = answerTo(type, answers);
  const taken = new Set(names([...lab.flows, ...lab.nodes, ...lab.phases]));
  let number = 1;
  while (taken.has(`${kind}${number}`)) number++;
  const name = `${kind}${number}`;
  const nodes = names(lab.nodes);
  const from = selection?.kind === 'node' ? selection.name : nodes[0];
  const start = async (given: Answers): Promise<string> => {
    const flow = await api.startFlow({
      name: given.Name?.trim() || name,
      type: given.Type,
      from: given.From,
      to: given.To,
      interval: valueOf(given.Interval),
      rate: kind === 'udp' ? (valueOf(given.Rate) ?? '1mbit') : undefined,
      port: valueOf(given.Port),
    });
    return `At ${instant(flow.start, 2)}: started ${flow.name}`;
  };
  return {
    fields: [
      type,
      { label: 'From', options: nodes, preferred: from },
      { label: 'To', options: nodes, preferred: nodes.findLast((each) => each !== from) },
      ...(kind === 'udp' ? [{ label: 'Rate', example: '1mbit' }] : []),
      kind === 'ping' ? { label: 'Interval', example: '1s' } : { label: 'Port', example: 'any' },
      { label: 'Name', example: name },
    ],
    buttons: { Start: start },
  };
};

const stopFlow: FormMaker = ({ lab, store }) => ({
  fields: [{ label: 'Flow', options: names(lab.flows.filter(({ stop }) => stop === null || stop > store.end)) }],
  buttons: { Stop: async ({ Flow }) => `Stopped ${(await api.stopFlow(Flow!)).name}` },
});

const node: FormMaker = ({ lab, selection }, answers) => {
  const field = { label: 'Node', options: names(lab.nodes), preferred: selection?.name };
  const mobile = lab.nodes.some(
    (one) => one.name === answerTo(field, answers) && one.homeAgents.length > 0 && !isFleet(one),
  );
  const verbs = ['Stop', 'Start', 'Restart', ...(mobile ? ['Unplug', 'Plug'] : [])];
  return {
    fields: [field],
    buttons: Object.fromEntries(
      verbs.map((verb) => [verb, ({ Node }: Answers) => act({ [verb.toLowerCase()]: Node })]),
    ),
  };
};

const fleet: FormMaker = ({ lab, store, selection }, answers): Form => {
  const field = { label: 'Fleet', options: names(lab.nodes.filter(isFleet)), preferred: selection?.name };
  const moves = { label: 'Moves', options: ['at once', 'steadily'] };
  if (answerTo(moves, answers) === 'steadily')
    return {
      fields: [field, moves, { label: 'Rate', example: '100/s' }],
      buttons: { Set: ({ Fleet, Rate }) => act({ set: Fleet, 'move-rate': valueOf(Rate) ?? '' }) },
    };
  const chosen = lab.nodes.find(({ name }) => name === answerTo(field, answers));
  const links =
    chosen?.interfaces.flatMap(({ name }) => store.wiring.ports.at(`${chosen.name}.${name}`, Infinity)?.link ?? []) ??
    [];
  return {
    fields: [
      field,
      moves,
      { label: 'To link', options: links, preferred: links[1] },
      { label: 'Members', example: 'all' },
    ],
    buttons: { Move: (given) => act({ move: given.Fleet, to: given['To link'], count: valueOf(given.Members) }) },
  };
};

export const FORMS = {
  Move: move,
  'Change link': link,
  'Join, split': join,
  'Start traffic': startFlow,
  'Stop traffic': stopFlow,
  Power: node,
  Fleet: fleet,
} as const;

export type FormName = keyof typeof FORMS;

export function formsFor({ lab }: View): FormName[] {
  return (Object.keys(FORMS) as FormName[]).filter((name) => name !== 'Fleet' || lab.nodes.some(isFleet));
}
