import { distance } from 'fastest-levenshtein';

const MAX_LISTED = 20;
const MAX_QUOTED_LENGTH = 80;

/** What other emulators and tools call our keys. */
const OTHER_WORDS: ReadonlyMap<string, string> = new Map(
  Object.entries({
    rate: ['bandwidth', 'bw', 'speed'],
    delay: ['latency'],
    queue: ['limit', 'buffer'],
    from: ['src', 'source'],
    to: ['dst', 'destination'],
    role: ['kind', 'type'],
    schedule: ['events', 'actions', 'timeline'],
    traffic: ['flows'],
    expect: ['expectations', 'assert', 'checks'],
  }).flatMap(([ours, theirs]) => theirs.map((word) => [word, ours] as const)),
);

/** With line ends and other unseen characters written as their numbers. */
export function visible(text: string): string {
  return text.replace(/\p{C}/gu, (unseen) => `\\u{${unseen.codePointAt(0)!.toString(16)}}`);
}

/** The user's text, cut short and kept on one line. */
export function quote(text: string): string {
  const shown = text.length > MAX_QUOTED_LENGTH ? `${text.slice(0, MAX_QUOTED_LENGTH)}...` : text;
  return `'${visible(shown)}'`;
}

/** `a, b or c`. */
export function listOf(words: readonly string[], conjunction: 'or' | 'and' = 'or'): string {
  if (words.length > MAX_LISTED) return `${words.slice(0, MAX_LISTED).join(', ')}, ...`;
  return words.length < 2 ? words.join('') : `${words.slice(0, -1).join(', ')} ${conjunction} ${words.at(-1)}`;
}

function sortedLetters(word: string): string {
  return [...word].sort().join('');
}

/** The known word that was most likely meant, if any is near. */
export function closest(word: string, known: Iterable<string>): string | undefined {
  const typed = word.toLowerCase();
  let best: string | undefined;
  let synonym: string | undefined;
  let bestDistance = Math.max(1, Math.floor(typed.length / 3)) + 1;
  for (const candidate of known) {
    if (candidate === OTHER_WORDS.get(typed)) synonym = candidate;
    if (Math.abs(candidate.length - typed.length) >= bestDistance) continue;
    const meant = candidate.toLowerCase();
    const edits = distance(typed, meant);
    // Two swapped letters are one slip of the hand.
    const slips = edits === 2 && sortedLetters(typed) === sortedLetters(meant) ? 1 : edits;
    if (slips < bestDistance) [best, bestDistance] = [candidate, slips];
  }
  return synonym ?? best;
}

/** `unknown link 'wfi'; did you mean 'wifi'?`, or the choices when none is near. */
export function unknown(kind: string, word: string, known: readonly string[]): string {
  if (known.some((name) => name !== word && name.normalize() === word.normalize()))
    return `${kind} ${quote(word)} is declared with its accents encoded in another way; copy the name from there`;
  const meant = closest(word, known);
  const choices = known.length > 0 ? `expected ${listOf(known)}` : 'the file has none';
  return `unknown ${kind} ${quote(word)}; ${meant === undefined ? choices : `did you mean '${meant}'?`}`;
}
