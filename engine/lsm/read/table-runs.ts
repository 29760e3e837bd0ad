import type { InternalIterator } from '../encoding/internal-iterator.js';
import type { Family } from '../state/family.js';
import type { TableReader } from '../table/table-reader.js';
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
    return level === 0 ? tables.map((table) => this.#run(level, [table])) : [this.#run(level, tables)];
  }

  close(): void {
    for (const source of this.#cursors) source.leave();
  }

  #run(level: number, tables: Level): InternalIterator {
    const source = new RunSource(this.#cache, this.#family, level, this.#options);
    this.#cursors.push(source);
    return new LevelIterator(this.#family.comparator, tables, source);
  }
}

class RunSource implements TableSource {
  readonly #cache: TableCache;
  readonly #family: TableUser;
  readonly #level: number;
  readonly #options: RunOptions;
  #borrowed: TableMetadata | undefined;
  #lender: TableReader | undefined;
  #lent: InternalIterator | undefined;

  constructor(cache: TableCache, family: TableUser, level: number, options: RunOptions) {
    this.#cache = cache;
    this.#family = family;
    this.#level = level;
    this.#options = options;
  }

  open(table: TableMetadata): InternalIterator {
    const reader = this.#cache.borrow(table, this.#family.readerOptions(this.#level));
    this.#borrowed = table;
    if (this.#options.fillCache === false) return reader.iterator(this.#options);
    this.#lender = reader;
    this.#lent = reader.lendIterator();
    return this.#lent;
  }

  leave(): void {
    if (this.#lent !== undefined) this.#lender?.takeBack(this.#lent);
    this.#lent = undefined;
    if (this.#borrowed !== undefined) this.#cache.giveBack(this.#borrowed);
    this.#borrowed = undefined;
  }

  excludes(table: TableMetadata): boolean {
    const { prefix } = this.#options;
    if (!prefix?.isSet) return false;
    return prefix.excludes(this.#cache.reader(table, this.#family.readerOptions(this.#level)));
  }
}
