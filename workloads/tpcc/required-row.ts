import { EngineError } from '../../engine/lsm/errors.js';
import type { Key, Row, TableDefinition } from '../../engine/relational/schema.js';
import type { Transaction } from '../../engine/relational/transaction.js';
import type { Steps } from '../../engine/transactions/steps.js';

/** For values that never change, or that no write depends on. */
export function readRequired(transaction: Transaction, table: TableDefinition, key: Key): Row {
  return transaction.get(table.name, key) ?? failMissing(table, key);
}

export function* lockRequired(transaction: Transaction, table: TableDefinition, key: Key): Steps<Row> {
  return (yield* transaction.getForUpdate(table.name, key)) ?? failMissing(table, key);
}

export function failMissing(table: TableDefinition, key: Key): never {
  const problem = `${table.name} has no row (${key.join(', ')}): the load is incomplete, or the row was lost`;
  throw new EngineError('not-found', problem);
}
