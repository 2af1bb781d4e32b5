// Reading one value or table of a user's file, with errors that name the line and the cause.
import { type Address, isAddress } from '@solana/kit';
import { distance } from 'fastest-levenshtein';
import { parseDecimal, parseRate, readDecimal, U32_MAX, within } from '../decimal.js';
import { BallastError } from '../errors.js';
import { fileError, quoted } from './text.js';

/** What a scalar is read as is up to its key, so `"8"` is as good as `8`. */
type Value = { text: string } | { items: Node[] } | { entries: Node[] };

const RFC_3339 = /^(\d{4}-\d\d-\d\d)[t ]\d\d:\d\d:\d\d(\.\d+)?(z|[+-]\d\d:\d\d)$/i;

/** A key or a word, whatever its letter case and whichever way its parts are joined. */
const folded = (word: string): string => word.trim().toLowerCase().replace(/[- ]/g, '_');

function nearest(written: string, valid: readonly string[]): string {
  const typed = folded(written.slice(0, 64));
  // Past two edits it is no slip of the finger, but may be a short form, such as `maintenance`.
  const rank = (word: string) => {
    const [edits, isPart] = [distance(typed, word), word.includes(typed) || typed.includes(word)];
    return Math.min(edits, 3) * 1000 + (isPart ? 0 : 100) + edits;
  };
  return valid.reduce((best, word) => (rank(word) < rank(best) ? word : best));
}

export class Node {
  constructor(
    private readonly file: string,
    readonly line: number,
    /** As it was written. The items of a list have the list's key. */
    readonly key: string,
    private readonly value: Value,
  ) {}

  error(cause: string): BallastError {
    return fileError(this.file, this.line, cause);
  }

  /** An error about this value. */
  refuse(cause: string): BallastError {
    return this.error(`${quoted(this.key)}: ${cause}`);
  }

  /** Gives the SDK's or the engine's refusal this line and key. */
  check<T>(attempt: () => T): T {
    try {
      return attempt();
    } catch (error) {
      throw error instanceof BallastError && error.code !== 'InvalidFile' ? this.refuse(error.message) : error;
    }
  }

  entries(): Node[] {
    if ('entries' in this.value) return this.value.entries;
    throw this.#mustBe('a table');
  }

  /** Checks that a table holds only these keys, so that a typing mistake is never read as a default. */
  only(keys: readonly string[]): this {
    for (const entry of this.entries()) {
      const key = folded(entry.key);
      if (!keys.includes(key)) throw entry.#unknown('key', entry.key, keys);
      if (this.get(key) !== entry) throw entry.error(`\`${key}\` is already set on line ${this.get(key)?.line}`);
    }
    return this;
  }

  get(key: string): Node | undefined {
    return this.entries().find((entry) => folded(entry.key) === key);
  }

  need(key: string): Node {
    const entry = this.get(key);
    if (entry) return entry;
    throw this.error(`${this.key ? quoted(this.key) : 'the file'} lacks the key \`${key}\``);
  }

  /** A lone value counts as a list of one. */
  list(): Node[] {
    return 'items' in this.value ? this.value.items : [this];
  }

  text(expected = 'text'): string {
    if ('text' in this.value) return this.value.text.trim();
    throw this.#mustBe(expected);
  }

  /** A number's digits, as the SDK's parsers take them. */
  decimal(): string {
    const text = this.text('a number').replaceAll('_', '').replace('\u2212', '-');
    if (text.endsWith('%')) throw this.refuse('write a share as a decimal, such as 0.05 for 5%');
    if (text.includes(','))
      throw this.refuse('it has a comma: write a point for decimals and nothing between thousands');
    this.check(() => readDecimal(text, 'value'));
    return text;
  }

  positive(): string {
    if (readDecimal(this.decimal()).digits > 0n) return this.decimal();
    throw this.#mustBe('above zero');
  }

  seconds(): number {
    return this.check(() => Number(within(parseDecimal(this.decimal(), 0), 0n, U32_MAX, 'number')));
  }

  rate(): number {
    return this.check(() => parseRate(this.decimal()));
  }

  flag(): boolean {
    const word = folded(this.text('true or false'));
    if (['true', 'yes', 'false', 'no'].includes(word)) return word === 'true' || word === 'yes';
    throw this.#mustBe('true or false');
  }

  address(): Address {
    const text = this.text('an address');
    if (/^[1-9A-HJ-NP-Za-km-z]+$/.test(text) && isAddress(text)) return text;
    throw this.#mustBe('an address in base58');
  }

  /** Unix time, from a number of seconds or from a date with a time and a zone. */
  time(): bigint {
    const text = this.text('a time');
    const [, day = ''] = RFC_3339.exec(text) ?? [];
    // `Date` would take the 30th of February for a day in March.
    const exists = new Date(day).toJSON()?.startsWith(day);
    const dated = exists ? Date.parse(text.toUpperCase().replace(' ', 'T')) / 1000 : 0;
    const seconds = /^\d[\d_]{0,14}$/.test(text) ? Number(text.replaceAll('_', '')) : dated;
    if (seconds > 0) return BigInt(Math.floor(seconds));
    throw this.#mustBe('a date with a time and a zone, such as 2027-03-26T08:00:00Z');
  }

  /** The meaning of one of a few words, in any letter case. */
  oneOf<T>(choices: Record<string, T>): T {
    const found = Object.entries(choices).find(([word]) => word === folded(this.text()));
    if (found) return found[1];
    throw this.#unknown(this.key, this.text(), Object.keys(choices));
  }

  #unknown(kind: string, written: string, valid: readonly string[]): BallastError {
    const listed = valid.length <= 12 ? ` (valid: ${valid.map(quoted).join(', ')})` : '';
    return this.error(`unknown ${kind} ${quoted(written)}; did you mean ${quoted(nearest(written, valid))}?${listed}`);
  }

  #mustBe(expected: string): BallastError {
    const found = 'text' in this.value ? quoted(this.value.text) : 'items' in this.value ? 'a list' : 'a table';
    return this.error(`${quoted(this.key)} must be ${expected}, not ${found}`);
  }
}
