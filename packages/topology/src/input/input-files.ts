import { basename, dirname, isAbsolute, join, resolve } from 'node:path';
import type { Report } from '../diagnostics';
import { MAX_TRACE_BYTES } from '../limits';
import type { InputContent, ResolvedTopology } from '../plan';
import { parseMahimahi } from './mahimahi';
import type { Place } from './place';
import { Mistake, TextStream, Unreadable, wholeText } from './text-stream';
import type { Tree } from './yaml-tree';

/** Reads the files that a topology names, each once, and keeps copies for the resolved topology. */
export class InputFiles {
  private readonly traces = new Map<string, readonly number[]>();
  private readonly kept = new Map<string, ResolvedTopology['inputs'][number]>();
  private readonly copyPaths = new Map<Tree, string>();
  private readonly takenNames = new Set<string>();

  constructor(private readonly report: Report) {}

  get copies(): ResolvedTopology['inputs'] {
    return [...this.kept.values()];
  }

  /** A part of the topology, with the paths of the files read so far pointing at their copies. */
  withCopyPaths(tree: Tree): Tree {
    if (tree.kind === 'text') return { ...tree, text: this.copyPaths.get(tree) ?? tree.text };
    if (tree.kind === 'list') return { ...tree, items: tree.items.map((item) => this.withCopyPaths(item)) };
    if (tree.kind !== 'map') return tree;
    const entries = new Map(tree.entries);
    for (const [key, entry] of entries) entries.set(key, { ...entry, value: this.withCopyPaths(entry.value) });
    return { ...tree, entries };
  }

  /** The file that a place names. */
  pathAt({ text }: Place): string {
    return isAbsolute(text) ? text : join(dirname(this.report.file), text);
  }

  /** Reads a file piece by piece, once for all the `places` that name it. `read` takes all of it, or throws a `Mistake`. */
  stream<T>(places: readonly Place[], what: string, read: (text: IterableIterator<string>) => T): T | undefined {
    const file = this.pathAt(places[0]!);
    let stream: TextStream | undefined;
    try {
      stream = new TextStream(file);
      const result = read(stream.text());
      const path = this.keep(file, stream.content());
      for (const { tree } of places) this.copyPaths.set(tree, path);
      return result;
    } catch (error) {
      if (error instanceof Mistake) this.report.error(error, error.message, file);
      else if (error instanceof Unreadable) places[0]!.error(`cannot read the ${what} '${file}': ${error.message}`);
      else throw error;
      return undefined;
    } finally {
      stream?.close();
    }
  }

  /** Keeps a copy of a file that the caller has read, and returns the copy's path. */
  keep(file: string, content: InputContent, place?: Place): string {
    const path = this.kept.get(resolve(file))?.path ?? `inputs/${this.freeName(basename(file))}`;
    this.kept.set(resolve(file), { path, content });
    if (place) this.copyPaths.set(place.tree, path);
    return path;
  }

  trace(place: Place): readonly number[] | undefined {
    const file = this.pathAt(place);
    const deliveriesMs =
      this.traces.get(resolve(file)) ?? this.stream([place], 'trace', (text) => this.readTrace(file, text));
    if (!deliveriesMs) return undefined;
    this.traces.set(resolve(file), deliveriesMs);
    this.copyPaths.set(place.tree, this.kept.get(resolve(file))!.path);
    return deliveriesMs;
  }

  private readTrace(file: string, text: Iterable<string>): number[] {
    // A line is kept as one number, so the size is limit enough.
    const { deliveriesMs, problems } = parseMahimahi(wholeText(text, MAX_TRACE_BYTES, Infinity));
    for (const problem of problems) this.report.error(problem, problem.message, file);
    return deliveriesMs;
  }

  /** Files from different folders may share a name, and some file systems ignore case. */
  private freeName(wanted: string): string {
    let name = wanted;
    for (let copy = 2; this.takenNames.has(name.toLowerCase()); copy++) name = `${copy}-${wanted}`;
    this.takenNames.add(name.toLowerCase());
    return name;
  }
}
