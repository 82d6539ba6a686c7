import { Composer, CST, type Document, isScalar, Lexer, LineCounter, Parser, visit, type YAMLError } from 'yaml';
import type { Position, Report } from '../diagnostics';
import { MAX_ACTIONS, MAX_NESTING, MAX_VALUES, SECTION_LIMITS } from '../limits';
import { TOO_DEEP, TOO_MANY_VALUES } from './budget';

export interface ParsedYaml {
  readonly document: Document.Parsed;
  positionOf(offset: number): Position;
}

const ENTRY_LIMITS = new Map<string, number>([
  ...SECTION_LIMITS.map(([section, limit]) => [section, limit] as const),
  ['schedule', MAX_ACTIONS],
]);
const LOWEST_ENTRY_LIMIT = Math.min(...ENTRY_LIMITS.values());

/** A line's end, a comment, the colon between a key and its value, or what starts a list's item. */
const MARKS = /\n|(?<!\S)#.*|:(?=\s)|(?<="):|,(?!\s*"?[\w-]{1,64}"?:)|[-?](?=\s)/g;

/** The parser takes many seconds over a file that is far past the limit, so a rough count refuses it first. */
function hasFewValues(text: string, report: Report): boolean {
  let [line, lineStart, values] = [1, 0, 0];
  for (const { 0: mark, index } of text.matchAll(MARKS)) {
    if (mark === '\n') [line, lineStart] = [line + 1, index + 1];
    else if (!mark.startsWith('#')) values += mark === ':' ? 2 : 1;
    if (values <= MAX_VALUES) continue;
    report.error({ line, column: index - lineStart + 1 }, TOO_MANY_VALUES);
    return false;
  }
  return true;
}

const tooMany = (section: string, limit: number): string => `${section}: there are more than the limit of ${limit}`;

/** It takes seconds to reach a section's limit, too. In block style the lines tell the same at once. */
function hasFewEntries(text: string, report: Report): boolean {
  for (const [section, limit] of ENTRY_LIMITS) {
    const head = new RegExp(`^${section}: *\\r?\\n(?=( *)[\\w-])`, 'm').exec(text);
    if (!head) continue;
    const rest = text.slice(head.index + head[0].length);
    const block = rest.slice(0, /^[^\s#-]/m.exec(rest)?.index);
    const entries = block.match(new RegExp(`^${head[1]}(?:[\\w-]+:|-)\\s`, 'gm')) ?? [];
    if (entries.length <= limit) continue;
    report.error({ line: text.slice(0, head.index).split('\n').length, column: 1 }, tooMany(section, limit));
    return false;
  }
  return true;
}

interface Excess {
  readonly offset: number;
  readonly message: string;
}

/** `open` is what the parser is in the middle of: the document, its top-level map, and so on down. */
function excessIn(open: readonly CST.Token[]): Excess | undefined {
  const tooDeep = open[MAX_NESTING + 1];
  if (CST.isCollection(tooDeep)) return { offset: tooDeep.offset, message: TOO_DEEP };
  const [, top, section] = open;
  if (!CST.isCollection(top) || !CST.isCollection(section)) return undefined;
  if (section.items.length <= LOWEST_ENTRY_LIMIT) return undefined;
  const key = top.items.at(-1)?.key;
  if (!CST.isScalar(key)) return undefined;
  const name = key.source.replace(/^["']|["']$/g, '');
  const limit = ENTRY_LIMITS.get(name);
  if (limit === undefined) return undefined;
  const beyond = section.items[limit];
  if (!beyond?.key && !beyond?.value) return undefined;
  return { offset: key.offset, message: tooMany(name, limit) };
}

/** The library's own steps, so as to stop as soon as a limit is passed. */
function compose(text: string, lines: LineCounter): [Document.Parsed, Document.Parsed?] | Excess {
  const parser = new Parser(lines.addNewLine);
  const tokens: CST.Token[] = [];
  lines.addNewLine(0);
  for (const lexeme of new Lexer().lex(text)) {
    for (const token of parser.next(lexeme)) tokens.push(token);
    const excess = excessIn(parser.stack);
    if (excess) return excess;
  }
  // The failsafe schema leaves every scalar as text, so that no name or address turns into a number.
  const composer = new Composer({ schema: 'failsafe', uniqueKeys: false });
  const [first, second] = composer.compose([...tokens, ...parser.end()], true, text.length);
  return [first!, second];
}

/** Text copied from a web page has no-break spaces where YAML needs plain ones. */
function withPlainSpaces(text: string): string {
  return text.replace(/(?<=^|[:,[{-])[ \u00a0]+/gm, (spaces) => ' '.repeat(spaces.length));
}

function explain({ code, message }: YAMLError): string {
  switch (code) {
    case 'BLOCK_AS_IMPLICIT_KEY':
      return "a second ': ' follows this value; line up the next key with its neighbours, or put the value in quotes";
    case 'BLOCK_IN_FLOW':
      return "a second ': ' follows this value; add the missing comma, or put the value in quotes";
    default:
      return `not valid YAML: ${message.charAt(0).toLowerCase()}${message.slice(1)}`;
  }
}

/** YAML takes the last colon of `2001:db8::` to end a key, sometimes without any complaint. */
function addressesReadAsKeys(document: Document.Parsed): { offset: number; address: string }[] {
  const found: { offset: number; address: string }[] = [];
  visit(document, {
    Pair(_, { key }) {
      if (isScalar(key) && key.type === 'PLAIN' && /^[\da-f:]*:$/i.test(key.source ?? '')) {
        found.push({ offset: key.range?.[0] ?? 0, address: `${key.source}:` });
      }
    },
  });
  return found;
}

/** Returns nothing after a syntax error, since what the parser makes of the rest would only mislead. */
export function parseYaml(text: string, report: Report): ParsedYaml | undefined {
  if (!hasFewValues(text, report) || !hasFewEntries(text, report)) return undefined;

  const lineCounter = new LineCounter();
  const positionOf = (offset: number): Position => {
    const { line, col } = lineCounter.linePos(offset);
    return { line, column: col };
  };
  const documents = compose(withPlainSpaces(text), lineCounter);
  if ('message' in documents) return void report.error(positionOf(documents.offset), documents.message);
  const [document, second] = documents;

  const tabs = document.errors.filter(({ code }) => code === 'TAB_AS_INDENT');
  for (const { pos } of tabs) report.error(positionOf(pos[0]), 'this line is indented with a tab; use spaces');

  const addresses = addressesReadAsKeys(document);
  for (const { offset, address } of addresses) {
    report.error(positionOf(offset), `YAML reads the last colon of ${address} as the end of a key; write "${address}"`);
  }
  if (tabs.length > 0 || addresses.length > 0) return undefined;

  // The parser's later errors mostly follow from its first.
  const [first] = document.errors;
  if (!first && second)
    return void report.error(positionOf(second.range[0]), "a topology is one YAML document; remove this '---'");
  if (!first) return { document, positionOf };
  const reference = /^\$\{[^}\n]*\}/.exec(text.slice(Math.max(0, first.pos[0] - 1)))?.[0];
  const needsQuotes = reference && `inside { } or [ ], a value with ${reference} needs quotes; or leave out its braces`;
  report.error(positionOf(first.pos[0]), needsQuotes ?? explain(first));
  return undefined;
}
