import type { InternalIterator } from '../encoding/internal-iterator.js';
import type { Family } from '../family.js';
import type { TableCache } from '../version/table-cache.js';
import type { Level } from '../version/version.js';
import type { TableMetadata } from '../version/version-edit.js';
import { LevelIterator, type TableSource } from './level-iterator.js';
import type { PrefixScope } from './prefix-scope.js';

/** What reading a family's tables takes. */
export type TableUser = Pick<Family, 'comparator' | 'readerOptions'>;

export interface RunOptions {
  readonly fillCache?: boolean;
  readonly prefix?: PrefixScope;
}

/** Makes the iterators of one reader or job over a family's tables. Each keeps one table open at a time. */
export class TableRuns {
  readonly #cache: TableCache;
  readonly #family: TableUser;
  readonly #options: RunOptions;
  readonly #cursors: RunSource[] = [];

  constructor(cache: TableCache, family: TableUser, options: RunOptions) {
    this.#cache = cache;
    this.#family = family;
    this.#options = options;
  }

  /** One iterator for each sorted run among these tables of a level. */
  of(level: number, tables: Level): InternalIterator[] {
    if (tables.length === 0) return [];
    return (level === 0 ? tables.map((table) => [table]) : [tables]).map((run) => {
      const source = new RunSource(this.#cache, this.#family, level, this.#options);
      this.#cursors.push(source);
      return new LevelIterator(this.#family.comparator, run, source);
    });
  }

  close(): void {
    for (const source of this.#cursors) source.leave();
  }
}

class RunSource implements TableSource {
  readonly #cache: TableCache;
  readonly #family: TableUser;
  readonly #level: number;
  readonly #options: RunOptions;
  #borrowed: TableMetadata | undefined;

  constructor(cache: TableCache, family: TableUser, level: number, options: RunOptions) {
    this.#cache = cache;
    this.#family = family;
    this.#level = level;
    this.#options = options;
  }

  open(table: TableMetadata): InternalIterator {
    const reader = this.#cache.borrow(table, this.#family.readerOptions(this.#level));
    this.#borrowed = table;
    return reader.iterator(this.#options);
  }

  leave(): void {
    if (this.#borrowed !== undefined) this.#cache.giveBack(this.#borrowed);
    this.#borrowed = undefined;
  }

  excludes(table: TableMetadata): boolean {
    const { prefix } = this.#options;
    if (!prefix?.isSet) return false;
    return prefix.excludes(this.#cache.reader(table, this.#family.readerOptions(this.#level)));
  }
}
