import { resolve } from 'node:path';
import { compile } from './compile/compile';
import { expandCopies } from './copies';
import { type Diagnostic, FILE_START, Refusal, Report } from './diagnostics';
import { applyParameters, type Parameters } from './input/parameters';
import { Place } from './input/place';
import { tidyText } from './input/encodings';
import { readTextFile, type TextFile, tooLarge } from './input/text-file';
import { readYamlTree } from './input/yaml-tree';
import { MAX_TOPOLOGY_BYTES } from './limits';
import type { Plan } from './plan';
import { readSpec } from './schema/read';
import { topology } from './schema/topology';

export type LoadResult =
  | { readonly ok: true; readonly plan: Plan; readonly warnings: Diagnostic[] }
  | { readonly ok: false; readonly errors: Diagnostic[]; readonly warnings: Diagnostic[] };

export interface LoadOptions {
  /** In place of the file's defaults. */
  readonly parameters?: Parameters;
  /** In place of those of the file's `sweep`. */
  readonly figures?: readonly string[];
}

function resultOf(plan: Plan | undefined, { errors, warnings }: Report): LoadResult {
  return plan ? { ok: true, plan, warnings } : { ok: false, errors, warnings };
}

function unreadable({ message }: Refusal, report: Report): LoadResult {
  report.error(FILE_START, `cannot read the topology: ${message}`);
  return resultOf(undefined, report);
}

function planOf(text: string, report: Report, { parameters = new Map(), figures }: LoadOptions): Plan | undefined {
  const tree = readYamlTree(text, report);
  if (!tree) return undefined;
  if (tree.kind === 'empty') {
    report.error(FILE_START, "the file is empty; a topology needs 'duration', 'links' and 'nodes'");
    return undefined;
  }
  const filled = applyParameters(tree, parameters, report);
  const expanded = filled.tree && expandCopies(filled.tree, report);
  if (!expanded) return undefined;
  const root = new Place(expanded, report);
  const spec = readSpec(topology, root, 'topology');
  const plan = spec && compile(spec, root, report, figures);
  return plan && { ...plan, source: { path: resolve(report.file), text, parameters: filled.values } };
}

/** A wrong guess at the code page does no harm in a comment, and the micro sign is the same in nearly all. */
function warnOfGuessedLetters({ text, guessedLines }: TextFile, report: Report): void {
  const lines = text.split('\n');
  for (const line of guessedLines) {
    const letter = /[^\p{ASCII}\u00b5\u00a0]/u.exec(lines[line - 1]?.replace(/(^|\s)#.*/, '') ?? '');
    if (!letter) continue;
    const message = `this is not UTF-8, so it is read as Windows-1252 '${letter[0]}'; save the file as UTF-8 to be sure`;
    report.warn({ line, column: letter.index + 1 }, message);
    return;
  }
}

/** `path` names the file in messages, and anchors the paths in it. */
export function compileTopology(text: string, path: string, options: LoadOptions = {}): LoadResult {
  const report = new Report(path);
  if (Buffer.byteLength(text) > MAX_TOPOLOGY_BYTES) return unreadable(tooLarge(MAX_TOPOLOGY_BYTES), report);
  return resultOf(planOf(tidyText(text), report, options), report);
}

export function loadTopology(path: string, options: LoadOptions = {}): LoadResult {
  const report = new Report(path);
  const file = readTextFile(path, MAX_TOPOLOGY_BYTES);
  if (file instanceof Refusal) return unreadable(file, report);
  warnOfGuessedLetters(file, report);
  return resultOf(planOf(file.text, report, options), report);
}
