import { compareBytes } from '../lsm/encoding/comparator.js';
import { keyName } from '../lsm/encoding/key-name.js';
import { EngineError } from '../lsm/errors.js';
import type { Steps } from '../transactions/steps.js';
import type { RowEvent } from './binlog/logged-transaction.js';
import { prefixRange } from './key-range.js';
import type { OwnWrites } from './own-writes.js';
import type { RowLocks } from './row-locks.js';
import type { Row } from './schema.js';
import type { Index, Table } from './table.js';
import type { TableReader } from './table-reader.js';

/**
 * Keeps one transaction from repeating a value of a unique secondary index. The value is locked as a row
 * would be, and is then looked for among the newest rows, whatever the transaction's snapshot shows.
 */
export class UniqueCheck {
  readonly #reader: TableReader;
  readonly #locks: RowLocks;
  readonly #own: OwnWrites;

  constructor(reader: TableReader, locks: RowLocks, own: OwnWrites) {
    this.#reader = reader;
    this.#locks = locks;
    this.#own = own;
  }

  /** The value that is given up is locked too, so that whoever wants it waits to see if it comes free. */
  *lock(change: RowEvent): Steps {
    for (const index of change.table.uniqueIndexes) {
      for (const prefix of changedValues(index, change)) {
        if (prefix !== undefined) yield* this.#locks.lockValue(index, prefix);
      }
    }
  }

  /** For a change that is locked and not yet made. */
  check(change: RowEvent): void {
    for (const index of change.table.uniqueIndexes) {
      const [, taken] = changedValues(index, change);
      if (taken !== undefined) this.#refuseOthers(change.table, index, taken, change.after as Row);
    }
  }

  /** At the commit, which may not wait: checks a changed row against the indexes created since the change. */
  checkLate(change: RowEvent, table: Table): void {
    const row = change.after && this.#own.find(table, table.primary.keyOf(change.after))?.after;
    for (const index of table.uniqueIndexes) {
      const prefix = row && index.createdAt > change.table.changedAt ? index.uniquePrefixOf(row) : undefined;
      if (prefix === undefined) continue;
      this.#locks.lockValueNow(index, prefix);
      this.#refuseOthers(table, index, prefix, row as Row);
    }
  }

  #refuseOthers(table: Table, index: Index, prefix: Uint8Array, row: Row): void {
    const ownKey = index.keyOf(row);
    this.#reader.walk(table, prefixRange(index, prefix), { own: this.#own }, (key) => {
      if (compareBytes(key, ownKey) !== 0) throw duplicate(table, index);
      return true;
    });
  }
}

/** For a new index and the rows that it takes in. */
export function refuseDuplicates(table: Table, index: Index, rows: readonly Row[]): void {
  if (!index.unique) return;
  const names = rows.flatMap((row) => index.uniquePrefixOf(row) ?? []).map((key) => keyName(index.id, key));
  if (new Set(names).size < names.length) throw duplicate(table, index);
}

/** The value that a change gives up, and the one that it takes. Neither if they are the same. */
function changedValues(index: Index, { before, after }: RowEvent): (Uint8Array | undefined)[] {
  const old = before && index.uniquePrefixOf(before);
  const taken = after && index.uniquePrefixOf(after);
  return old && taken && compareBytes(old, taken) === 0 ? [] : [old, taken];
}

function duplicate(table: Table, index: Index): EngineError {
  const problem = `two rows of ${table.name} cannot have the same value in the unique index ${index.name}`;
  return new EngineError('duplicate-key', problem);
}
