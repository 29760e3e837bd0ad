import type { Row, TableDefinition } from '../engine/relational/schema.js';
import type { Transaction } from '../engine/relational/transaction.js';
import type { Steps } from '../engine/transactions/steps.js';
import { writeRequest } from './request.js';
import type { Request } from './workload.js';

interface TableRow {
  readonly table: TableDefinition;
  readonly row: Row;
}

/** Gathers the rows of a load into transactions. It never holds more than one transaction's rows. */
export class LoadBatch {
  readonly #operation: string;
  readonly #maxRows: number;
  #rows: TableRow[] = [];

  constructor(operation: string, maxRows: number) {
    this.#operation = operation;
    this.#maxRows = maxRows;
  }

  /** Returns the transaction that this row fills, if it fills one. */
  add(table: TableDefinition, row: Row): readonly Request[] {
    this.#rows.push({ table, row });
    return this.#rows.length < this.#maxRows ? [] : this.drain();
  }

  /** Returns a transaction of the rows that wait, if any do. */
  drain(): readonly Request[] {
    const rows = this.#rows;
    if (rows.length === 0) return [];
    this.#rows = [];
    const subject = `${describe(rows[0])} to ${describe(rows[rows.length - 1])}, rows: ${rows.length}`;
    return [writeRequest(this.#operation, subject, (transaction) => putAll(transaction, rows))];
  }
}

/** `insert` would fail when a commit that reported an error took effect and is tried again. */
export function* putAll(transaction: Transaction, rows: readonly TableRow[]): Steps {
  for (const { table, row } of rows) yield* transaction.put(table.name, row);
}

function describe({ table, row }: TableRow): string {
  return `${table.name} (${table.primaryKey.columns.map((column) => row[column]).join(', ')})`;
}
