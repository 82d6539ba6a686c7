import { existsSync } from 'node:fs';
import { basename, dirname, isAbsolute, join, parse } from 'node:path';
import { fileURLToPath } from 'node:url';
import { CASE_VARIABLES, type CaseConfig, type FieldKind } from '@nemolab/node';
import { FILE_START, Refusal, Report } from '../diagnostics';
import type { InputFiles } from '../input/input-files';
import { Place } from '../input/place';
import { readBinaryFile, readTextFile } from '../input/text-file';
import { readYamlTree } from '../input/yaml-tree';
import { MAX_TOPOLOGY_BYTES, MAX_TRACE_BYTES } from '../limits';
import { readSpec } from '../schema/read';
import { asList } from '../schema/specs';
import { listOf } from '../wording';
import { type CapturedPacket, readCapture } from './capture-file';
import { suite as suiteSchema, type Trait } from './schema';
import { type CaptureAt, readStep } from './steps';
import { Scope } from './terms';

const SUITES = ['nd', 'icmpv6', 'home-agent', 'correspondent'] as const;

export interface Case extends Omit<CaseConfig, 'skip'> {
  readonly needs: readonly Trait[];
  readonly usesFar: boolean;
}

/** The package's own folder lies at another depth above the sources than above the bundle. */
function builtInPath(name: string, folder = dirname(fileURLToPath(import.meta.url))): string {
  const path = join(folder, 'conformance', `${name}.yaml`);
  return existsSync(path) || dirname(folder) === folder ? path : builtInPath(name, dirname(folder));
}

function spliced(place: Place): Place[] {
  return place.tree.kind === 'list' ? place.tree.items.flatMap((_, index) => spliced(place.at(index))) : [place];
}

function newScope(): Scope {
  const kinds = Object.entries(CASE_VARIABLES).flatMap(([kind, names]) =>
    names.map((name) => [name, kind as FieldKind] as const),
  );
  return new Scope(new Map(kinds));
}

function readCases(text: string, report: Report, captureAt: CaptureAt): Case[] {
  const tree = readYamlTree(text, report);
  if (tree?.kind === 'empty') report.error(FILE_START, "the file is empty; it needs 'cases'");
  if (!tree || tree.kind === 'empty') return [];
  const root = new Place(tree, report);
  const suite = readSpec(suiteSchema, root, 'suite');
  if (suite?.cases?.size === 0) root.at('cases').error('cases: there is no case');
  return [...(suite?.cases ?? [])].flatMap(([name, spec]) => {
    if (!spec?.steps) return [];
    const scope = newScope();
    const list = root.at('cases', name, 'steps');
    const read = spliced(list).map((place) => {
      const step = readStep(place, scope, captureAt);
      return step && { ...step, where: `${basename(report.file)}:${place.line}` };
    });
    if (read.every((step) => step && !step.kind.startsWith('expect')))
      list.key.error(`'${name}' checks nothing; give it an 'expect' or an 'expect-none'`);
    const { title, rfc, alone = false } = spec;
    const needs = [...asList(suite?.needs), ...asList(spec.needs)].filter((need) => need !== undefined);
    const steps = read.filter((step) => step !== undefined);
    return { id: `${parse(report.file).name}/${name}`, title, rfc, alone, needs, usesFar: scope.usesFar, steps };
  });
}

/** A file of cases, and its text as a run's folder keeps it. */
interface Suite {
  readonly cases: readonly Case[];
  readonly copy: Buffer;
}

interface Capture {
  readonly packets: readonly CapturedPacket[];
  /** Its name in a run's folder. */
  readonly copy: string;
}

/** Reads each suite and each capture once, however many testers and steps name it. */
export class Suites {
  private readonly suites = new Map<string, Suite | Refusal>();
  private readonly captures = new Map<string, Capture | Refusal>();

  constructor(
    private readonly files: InputFiles,
    private readonly report: Report,
  ) {}

  /** The built-in suite or the file that `place` names, or else the built-in suite `name`. */
  load(place: Place, name = place.text): readonly Case[] {
    const isBuiltIn = (SUITES as readonly string[]).includes(name);
    const path = isBuiltIn ? builtInPath(name) : this.files.pathAt(place);
    const suite = this.suites.get(path) ?? this.read(path);
    this.suites.set(path, suite);
    if (suite instanceof Refusal) {
      const hint = /[./]/.test(name) ? '' : `; the built-in suites are ${listOf(SUITES, 'and')}`;
      place.error(`cannot read the cases '${path}': ${suite.message}${hint}`);
      return [];
    }
    if (!isBuiltIn) this.files.keep(path, suite.copy, place);
    return suite.cases;
  }

  private read(path: string): Suite | Refusal {
    const file = readTextFile(path, MAX_TOPOLOGY_BYTES);
    if (file instanceof Refusal) return file;
    // A run's folder has the file and its captures side by side, so the copy names them so.
    const lines = file.text.split('\n');
    const captureAt: CaptureAt = (at) => {
      const source = isAbsolute(at.text) ? at.text : join(dirname(path), at.text);
      const capture = this.capture(source);
      if (capture instanceof Refusal) return void at.error(`cannot read the capture '${source}': ${capture.message}`);
      lines[at.line - 1] = lines[at.line - 1]!.replace(at.text, () => capture.copy);
      return capture.packets;
    };
    const report = new Report(path);
    const cases = readCases(file.text, report, captureAt);
    for (const error of report.errors) this.report.error(error, error.message, path);
    return { cases, copy: Buffer.from(lines.join('\n')) };
  }

  private capture(source: string): Capture | Refusal {
    const known = this.captures.get(source);
    if (known) return known;
    const bytes = readBinaryFile(source, MAX_TRACE_BYTES);
    const packets = bytes instanceof Refusal ? bytes : readCapture(bytes);
    const capture =
      packets instanceof Refusal ? packets : { packets, copy: basename(this.files.keep(source, bytes as Buffer)) };
    this.captures.set(source, capture);
    return capture;
  }
}
