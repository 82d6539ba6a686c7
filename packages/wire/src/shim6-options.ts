import { type Address, ADDRESS_BYTES, addressBytes, readAddress } from './address';

// The options of Shim6 control messages: RFC 5533 section 5.15 and RFC 5534 section 5.3.

const ShimOption = {
  validator: 1,
  locators: 2,
  preferences: 3,
  parameters: 4,
  signature: 5,
  ulids: 6,
  fork: 7,
  keepaliveSeconds: 10,
} as const;

/** As in section 5.15.2. Section 17 has them the other way round. */
export const Verification = { hba: 1, cga: 2 } as const;
export const LOCATOR_BROKEN = 0x01;

const OPTION_HEADER_BYTES = 4;
/** The generation, and a byte that counts or sizes what follows. */
const LIST_HEADER_BYTES = 5;

export interface LocatorList {
  readonly generation: number;
  readonly locators: readonly { readonly address: Address; readonly method: number }[];
}

export interface LocatorPreferences {
  readonly generation: number;
  /** The lowest priority is the best. It is read and never sent. */
  readonly elements: readonly { readonly flags: number; readonly priority?: number }[];
}

export interface ShimOptions {
  validator?: Buffer;
  locators?: LocatorList;
  preferences?: LocatorPreferences;
  /** The CGA Parameter Data Structure. */
  parameters?: Buffer;
  signature?: Buffer;
  ulids?: { readonly sender: Address; readonly receiver: Address };
  fork?: number;
  keepaliveSeconds?: number;
}

export type ShimOptionName = keyof ShimOptions;

/** Where each option starts in its message, for an Error message to point at. */
export type OptionPlaces = Partial<Record<ShimOptionName, number>>;

/** From the start of an option. */
export const OptionField = { length: 2, generation: 4, methods: OPTION_HEADER_BYTES + LIST_HEADER_BYTES } as const;

export function paddedTo8(length: number): number {
  return (length + 7) & ~7;
}

/** The locators start on a multiple of 8 bytes, counted from the option's type. */
function locatorsOffset(count: number): number {
  return paddedTo8(OptionField.methods + count) - OPTION_HEADER_BYTES;
}

function word(value: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32BE(value);
  return bytes;
}

function encodeLocators({ generation, locators }: LocatorList): Buffer {
  const head = [word(generation), Buffer.of(locators.length, ...locators.map(({ method }) => method))];
  const addresses = locators.map(({ address }) => addressBytes(address));
  return Buffer.concat([Buffer.concat(head, locatorsOffset(locators.length)), ...addresses]);
}

function readLocators(data: Buffer): LocatorList | undefined {
  const count = data[LIST_HEADER_BYTES - 1] ?? 0;
  const first = locatorsOffset(count);
  if (count === 0 || data.length !== first + count * ADDRESS_BYTES) return undefined;
  const locators = Array.from({ length: count }, (_, index) => ({
    address: readAddress(data, first + index * ADDRESS_BYTES),
    method: data[LIST_HEADER_BYTES + index]!,
  }));
  return { generation: data.readUInt32BE(), locators };
}

function readPreferences(data: Buffer): LocatorPreferences | undefined {
  const size = data[LIST_HEADER_BYTES - 1] ?? 0;
  if (size === 0 || (data.length - LIST_HEADER_BYTES) % size !== 0) return undefined;
  const elements = [];
  for (let at = LIST_HEADER_BYTES; at < data.length; at += size)
    elements.push({ flags: data[at]!, ...(size > 1 && { priority: data[at + 1]! }) });
  return { generation: data.readUInt32BE(), elements };
}

interface Codec<Value> {
  encode(value: Value): Buffer;
  read(data: Buffer): Value | undefined;
}

/** A copy, since it may be kept for longer than the packet. */
const OPAQUE: Codec<Buffer> = { encode: (bytes) => bytes, read: (data) => Buffer.from(data) };

type Values = Required<ShimOptions>;

const CODECS: { readonly [Name in ShimOptionName]: Codec<Values[Name]> } = {
  validator: OPAQUE,
  locators: { encode: encodeLocators, read: readLocators },
  preferences: {
    encode: ({ generation, elements }) =>
      Buffer.concat([word(generation), Buffer.of(1, ...elements.map(({ flags }) => flags))]),
    read: readPreferences,
  },
  parameters: OPAQUE,
  signature: OPAQUE,
  ulids: {
    encode: ({ sender, receiver }) => Buffer.concat([word(0), addressBytes(sender), addressBytes(receiver)]),
    read: (data) =>
      data.length === 4 + 2 * ADDRESS_BYTES
        ? { sender: readAddress(data, 4), receiver: readAddress(data, 4 + ADDRESS_BYTES) }
        : undefined,
  },
  fork: { encode: word, read: (data) => (data.length === 4 ? data.readUInt32BE() : undefined) },
  // With a timeout of 0 the receiver would send keepalives without pause.
  keepaliveSeconds: { encode: word, read: (data) => (data.length === 4 && data.readUInt16BE(2)) || undefined },
};

function encodeOption<Name extends ShimOptionName>(name: Name, value: Values[Name] | undefined): Buffer[] {
  if (value === undefined) return [];
  const data = CODECS[name].encode(value);
  const header = word(ShimOption[name] * 0x20000 + data.length);
  return [Buffer.concat([header, data], paddedTo8(OPTION_HEADER_BYTES + data.length))];
}

export function encodeShimOptions(options: ShimOptions): Buffer[] {
  return (Object.keys(CODECS) as ShimOptionName[]).flatMap((name) => encodeOption(name, options[name]));
}

export type ReadShimOptions =
  | { readonly options: ShimOptions; readonly places: OptionPlaces }
  /** Of a critical option that the message may not have. */
  | { readonly criticalAt: number };

/** `message` is a multiple of 8 bytes, as is `start`. Undefined if an option is malformed or repeated. */
export function readShimOptions(
  message: Buffer,
  start: number,
  allowed: readonly ShimOptionName[],
): ReadShimOptions | undefined {
  const options: ShimOptions = {};
  const places: OptionPlaces = {};
  for (let at = start; at < message.length;) {
    const type = message.readUInt16BE(at);
    const end = at + OPTION_HEADER_BYTES + message.readUInt16BE(at + OptionField.length);
    if (end > message.length) return undefined;
    const name = allowed.find((known) => ShimOption[known] === type >> 1);
    if (name) {
      const value = CODECS[name].read(message.subarray(at + OPTION_HEADER_BYTES, end));
      if (value === undefined || name in options) return undefined;
      Object.assign(options, { [name]: value });
      places[name] = at;
    } else if (type & 1) return { criticalAt: at };
    at = paddedTo8(end);
  }
  return { options, places };
}
