import { z } from 'zod';
import type { Place } from '../input/place';
import { closest, listOf, quote, unknown } from '../wording';
import { hintsOf } from './hints';
import type { Spec } from './specs';

// zod's own parse gives all or nothing. This walks the schema beside the file and hands zod each scalar, so that what is
// right survives for the checks that follow, and each mistake has its position.

type Schema = z.core.$ZodType;
type Shape = Readonly<Record<string, Schema>>;
type MapSchema = z.ZodObject<Shape>;

/** Says why a key that belongs to a sibling form is out of place. */
type Misplaced = (key: string) => string | undefined;

function unwrap(schema: Schema): { inner: Schema; mayBeEmpty: boolean } {
  if (schema instanceof z.ZodOptional) return unwrap(schema.unwrap());
  if (schema instanceof z.ZodNullable) return { ...unwrap(schema.unwrap()), mayBeEmpty: true };
  return { inner: schema, mayBeEmpty: false };
}

function kindOf(schema: Schema): 'map' | 'list' | 'text' {
  if (schema instanceof z.ZodObject || schema instanceof z.ZodRecord) return 'map';
  return schema instanceof z.ZodArray ? 'list' : 'text';
}

function formsOf(schema: Schema): readonly Schema[] {
  return schema instanceof z.ZodUnion ? schema.options : [schema];
}

function wanted(schema: Schema): string {
  const forms = formsOf(unwrap(schema).inner).map((form) => hintsOf(form).wanted ?? `a ${kindOf(form)}`);
  return [...new Set(forms)].join(', or ');
}

function isRequired(schema: Schema): boolean {
  return !(schema instanceof z.ZodOptional);
}

function read(schema: Schema, place: Place, label: string): unknown {
  const { inner, mayBeEmpty } = unwrap(schema);
  const { kind } = place.tree;
  if (kind === 'unusable' || hintsOf(inner).unread) return undefined;
  const forms = formsOf(inner).filter((form) =>
    kind === 'empty' ? mayBeEmpty && kindOf(form) !== 'text' : kindOf(form) === kind,
  );
  const [form] = forms;
  if (!form) {
    const found = kind === 'text' ? quote(place.text) : kind === 'empty' ? 'nothing' : `a ${kind}`;
    const cure = kind === 'map' && inner instanceof z.ZodArray ? "; start each entry with '- '" : '';
    place.error(`${label}: expected ${wanted(inner)}, but found ${found}${cure}`);
    return undefined;
  }
  const { tag, verb } = hintsOf(inner);
  if (form instanceof z.ZodObject) {
    if (tag) return readTagged(forms as MapSchema[], tag, place, label);
    if (verb) return readByVerb(forms as MapSchema[], verb, place);
    return readKeys(form.shape, place, label, { ignoredPrefix: hintsOf(form).ignoredPrefix });
  }
  if (form instanceof z.ZodRecord) return readNamed(form, place);
  if (form instanceof z.ZodArray) return readList(form, place, label);
  return readScalar(form, place, label);
}

function readScalar(schema: Schema, place: Place, label: string): unknown {
  const result = z.safeParse(schema, place.text);
  if (result.success) {
    const warning = hintsOf(schema).warning?.(place.text);
    if (warning) place.warn(`${label}: ${warning}`);
    return result.data;
  }
  for (const issue of result.error.issues) {
    const choices = issue.code === 'invalid_value' && issue.values.map(String);
    place.error(choices ? unknown(label, place.text, choices) : `${label}: ${issue.message}`);
  }
  return undefined;
}

function readList(schema: z.ZodArray, place: Place, label: string): unknown[] | undefined {
  const items = place.tree.kind === 'list' ? place.tree.items : [];
  const tooFew = z.safeParse(schema, items).error?.issues.find(({ path }) => path.length === 0);
  if (tooFew?.code === 'too_small') {
    place.error(
      `${label}: the list needs at least ${tooFew.minimum === 1 ? 'one entry' : `${tooFew.minimum} entries`}`,
    );
    return undefined;
  }
  return items.map((_, index) => read(schema.element, place.at(index), label));
}

/** A Map keeps the file's order and takes any name, where an object would sort `2` first and inherit `constructor`. */
function readNamed(schema: z.ZodRecord, place: Place): Map<string, unknown> {
  const named = new Map<string, unknown>();
  for (const name of place.keys) {
    const entry = place.at(name);
    for (const issue of z.safeParse(schema.keyType, name).error?.issues ?? []) entry.key.error(issue.message);
    named.set(name, read(schema.valueType, entry, name));
  }
  return named;
}

function reportUnknownKey(key: string, known: readonly string[], place: Place, misplaced?: Misplaced): void {
  const entry = place.at(key);
  const [beforeColon = '', ...afterColon] = key.split(/\s*[:=]\s*/);
  const runTogether = afterColon.length > 0 && known.includes(beforeColon);
  const meant = runTogether ? beforeColon : closest(key, known);
  if (meant) place.noteMeantKey(meant);
  if (runTogether) {
    entry.key.error(`a colon and a space must follow a key; write '${beforeColon}: ${afterColon.join(':')}'`);
  } else if (/^\d/.test(key) && entry.tree.kind === 'empty') {
    entry.key.error(`the comma before ${quote(key)} ends a value; write decimals with a point, and lists in [ ]`);
  } else {
    entry.key.error(misplaced?.(key) ?? unknown('key', key, known));
  }
}

function readKeys(
  shape: Shape,
  place: Place,
  label: string,
  options: { ignoredPrefix?: string; misplaced?: Misplaced; noneRequired?: boolean },
): Record<string, unknown> {
  const known = Object.keys(shape);
  const values: Record<string, unknown> = {};
  for (const key of place.keys) {
    if (options.ignoredPrefix && key.startsWith(options.ignoredPrefix)) continue;
    if (known.includes(key)) values[key] = read(shape[key]!, place.at(key), key);
    else reportUnknownKey(key, known, place, options.misplaced);
  }
  for (const key of options.noneRequired ? [] : known) {
    if (!isRequired(shape[key]!) || place.mentions(key)) continue;
    place.key.error(`${label}: missing key '${key}'; add it with ${wanted(shape[key]!)}`);
  }
  return values;
}

/** When the form is not known, the keys can still be checked against those of every form. */
function readAnyOf(forms: readonly MapSchema[], place: Place, tag?: string): Record<string, unknown> {
  const shape = Object.fromEntries(forms.flatMap((form) => Object.entries(form.shape)));
  if (tag) shape[tag] = z.enum(forms.flatMap((form) => tagValueOf(form, tag) ?? []));
  return readKeys(shape, place, '', { noneRequired: true });
}

function tagValueOf(form: MapSchema, tag: string): string | undefined {
  const schema = form.shape[tag];
  return schema instanceof z.ZodLiteral ? String(schema.value) : undefined;
}

function readTagged(forms: readonly MapSchema[], tag: string, place: Place, label: string): unknown {
  const written = place.has(tag) ? place.at(tag).text : undefined;
  const form = forms.find((candidate) => tagValueOf(candidate, tag) === written);
  const valuesOf = (some: readonly MapSchema[]): string[] => some.flatMap((one) => tagValueOf(one, tag) ?? []);
  if (!form) {
    const values = readAnyOf(forms, place, tag);
    if (!place.mentions(tag)) place.key.error(`${label}: missing key '${tag}'; add it with ${listOf(valuesOf(forms))}`);
    return values;
  }
  const owners = (key: string): MapSchema[] => forms.filter((other) => Object.hasOwn(other.shape, key));
  const misplaced: Misplaced = (key) => {
    if (owners(key).length === 0) return undefined;
    const values = valuesOf(owners(key));
    if (written === undefined) return `'${key}' needs '${tag}: ${values[0]}' beside it`;
    return `'${key}' is not for ${tag} ${written}${values.length > 0 ? `, only for ${listOf(values)}` : ''}`;
  };
  // A key of a tagged form shows that the default form was not meant, so that form's keys are not missed.
  const forgotTag = written === undefined && place.keys.some((key) => owners(key).length > 0 && !(key in form.shape));
  return readKeys(form.shape, place, label, { misplaced, noneRequired: forgotTag });
}

function readByVerb(forms: readonly MapSchema[], noun: string, place: Place): unknown {
  const verbs = forms.map((form) => Object.keys(form.shape)[0]!);
  const [verb, ...others] = place.keys.filter((key) => verbs.includes(key));
  if (verb !== undefined && others.length === 0) return readKeys(forms[verbs.indexOf(verb)]!.shape, place, verb, {});
  readAnyOf(forms, place);
  for (const other of others) {
    place.at(other).key.error(`one ${noun} to an entry; give '${other}' an entry of its own, apart from '${verb}'`);
  }
  if (!verbs.some((one) => place.mentions(one))) place.error(`the entry has no ${noun}; add ${listOf(verbs)}`);
  return undefined;
}

/** Reports all that does not fit the schema, and returns the rest. */
export function readSpec<S extends z.ZodType>(schema: S, place: Place, label: string): Spec<S> | undefined {
  return read(schema, place, label) as Spec<S> | undefined;
}
