import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { runInNewContext } from 'node:vm';
import { Random } from '@nemolab/core';
import { mutate, pick } from './mutate';

// A group exports `seeds()`, which gives valid inputs, and `check(input)`, which throws for a fault. It may also have:
// - `prepare()`, which is awaited first, and `mutate`, for inputs with a structure;
// - if it keeps state, `warmUp(input)`, whose coverage does not count, and `history()`, which gives one input that leads
//   from a fresh start to the fault, and forgets the state.

/** Inputs are small, so this is far more than honest work takes. */
const MAX_INPUT_SECONDS = 3;
const MAX_HEAP_BYTES = 2 ** 30;
const TURN_SECONDS = 1;
const WATCHDOG_MS = 120_000;
const MAX_TURN_SECONDS = 20;
const REPORTS = 10;

function cpuSeconds() {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}

const nameOf = (input) => createHash('sha1').update(input).digest('hex').slice(0, 12);

/** Keeps each input that takes a new branch, or an old one a new number of times (by powers of two), and varies those. */
export class Campaign {
  #inputs = [];
  #faults = new Set();
  #runs = 0;
  #current;
  #random = new Random(Date.now() % 2 ** 32);

  /** `hits` are the counters, `places` their files, and `words` the texts in each file. The rest are folders. */
  constructor(group, { hits, places, words, corpus, found }) {
    Object.assign(this, { group, hits, places, words, corpus, found, seen: new Uint8Array(hits.length) });
  }

  /** It goes on after a fault, and returns how many different ones there were. */
  run(seconds) {
    const { group, corpus } = this;
    const first = [...group.seeds(), ...readdirSync(corpus).map((name) => readFileSync(join(corpus, name)))];
    while (first.length > 0) this.#takeTurn(() => first.shift());
    this.#report('seeds');
    if (this.#inputs.length === 0) throw new Error('no seed has passed');
    const files = new Set(this.places.filter((_, index) => this.seen[index]));
    const words = [...new Set(this.words.flatMap(([file, word]) => (files.has(file) ? word : [])))];
    const vary = () => (group.mutate ?? mutate)(this.#choose(), { random: this.#random, other: this.#choose(), words });
    const start = cpuSeconds();
    // Processor time, so that a busy machine makes a campaign longer and no weaker.
    const elapsed = () => cpuSeconds() - start;
    for (let part = 1; part <= REPORTS; part++) {
      while (elapsed() < (seconds * part) / REPORTS) this.#takeTurn(vary);
      this.#report(`${Math.round(elapsed())} s of CPU`);
    }
    return this.#faults.size;
  }

  /** The quicker of two, so that slow inputs do not take all the time. */
  #choose() {
    const [one, other] = [pick(this.#random, this.#inputs), pick(this.#random, this.#inputs)];
    return (one.seconds < other.seconds ? one : other).input;
  }

  #report(when) {
    const branches = this.seen.filter(Boolean).length;
    console.log(
      `${when}: ${this.#runs} runs, ${branches} branches, ${this.#inputs.length} inputs kept, ${this.#faults.size} faults`,
    );
  }

  #takeTurn(next) {
    const end = cpuSeconds() + TURN_SECONDS;
    const turn = () => {
      for (let input; cpuSeconds() < end && (input = next());) this.#try(input);
    };
    try {
      runInNewContext('turn()', { turn }, { timeout: WATCHDOG_MS });
    } catch (error) {
      if (error.code !== 'ERR_SCRIPT_EXECUTION_TIMEOUT') throw error;
      // The watchdog goes by the wall clock, so it also fires in a process that was suspended or starved.
      if (cpuSeconds() > end + MAX_TURN_SECONDS) this.#fail(new Error('it hangs'));
      else this.group.history?.();
    }
    if (process.memoryUsage().heapUsed > MAX_HEAP_BYTES) this.#fail(new Error('the heap has passed its limit'));
  }

  #try(input) {
    this.#current = input;
    this.#runs++;
    try {
      this.group.warmUp?.(input);
      this.hits.fill(0);
      const before = cpuSeconds();
      this.group.check(input);
      const seconds = cpuSeconds() - before;
      if (seconds > MAX_INPUT_SECONDS) throw new Error(`it took ${seconds.toFixed(1)} s`);
      if (!this.#noteCoverage()) return;
      this.#inputs.push({ input, seconds });
      writeFileSync(join(this.corpus, nameOf(input)), input);
    } catch (error) {
      this.#fail(error);
    }
  }

  #noteCoverage() {
    const { hits, seen } = this;
    let isNew = false;
    for (let index = 0; index < hits.length; index++) {
      if (hits[index] === 0) continue;
      const bucket = 1 << Math.min(7, 31 - Math.clz32(hits[index]));
      isNew ||= (seen[index] & bucket) === 0;
      seen[index] |= bucket;
    }
    return isNew;
  }

  #fail(error) {
    const input = this.group.history?.() ?? this.#current;
    const frames = error.stack.split('\n').filter((line) => /^\s+at /.test(line));
    const kind = error.message.split('\n')[0].replace(/\d+/g, '').slice(0, 40) + frames.slice(0, 2).join();
    if (this.#faults.has(kind)) return;
    this.#faults.add(kind);
    writeFileSync(join(this.found, nameOf(input)), input);
    console.log(`FAULT ${nameOf(input)}: ${error.stack}`);
  }
}
