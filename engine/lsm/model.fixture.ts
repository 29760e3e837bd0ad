import type { Random } from '../../faultfs/random.js';

/** What a database should hold, as plain strings under `family:key`. It takes the changes of `batchOf`. */
export class Model {
  readonly #values: Map<string, string>;

  constructor(values: Iterable<[string, string]> = []) {
    this.#values = new Map(values);
  }

  copy(): Model {
    return new Model(this.#values);
  }

  apply(changes: readonly string[]): void {
    for (const change of changes) {
      const at = change.search(/[=+!-]/);
      const key = change.slice(0, at);
      const value = change.slice(at + 1);
      const existing = this.#values.get(key);
      if (change[at] === '=') this.#values.set(key, value);
      else if (change[at] === '+')
        this.#values.set(key, existing === undefined ? value : `${existing},${value}`);
      else this.#values.delete(key);
    }
  }

  get(family: string, key: string): string | undefined {
    return this.#values.get(`${family}:${key}`);
  }

  /** Sorted. */
  keys(family: string): string[] {
    const prefix = `${family}:`;
    return [...this.#values.keys()]
      .flatMap((key) => (key.startsWith(prefix) ? [key.slice(prefix.length)] : []))
      .sort();
  }

  /** As `scanAll` gives them. */
  rows(families: readonly string[]): string[] {
    return families.flatMap((family) =>
      this.keys(family).map((key) => `${family}:${key}=${this.get(family, key)}`),
    );
  }
}

/** Keys that are prefixes of each other, the empty one among them. */
export function randomKey(random: Random, keyCount: number): string {
  const number = random.below(keyCount);
  return number === 0 ? '' : `k${number.toString(3)}`;
}

/** No single delete is among them, since these keys are overwritten. */
export function randomChanges(random: Random, families: readonly string[], keyCount: number): string[] {
  return Array.from({ length: random.between(1, 5) }, () => {
    const target = `${random.pick(families)}:${randomKey(random, keyCount)}`;
    const value = random.uint32().toString(36);
    const put = `=${value.repeat(random.chance(0.03) ? 40 : random.below(5))}`;
    return target + random.pick([put, put, put, `+${value}`, `+${value}`, '-', '-']);
  });
}
