import type { CONTENTION_KINDS } from '../../analysis/results/results.js';
import type { Key, Row } from '../../engine/relational/schema.js';
import type { ScanOptions, Transaction } from '../../engine/relational/transaction.js';
import type { Steps } from '../../engine/transactions/steps.js';

/** What the clients of a run went through. */
export type Contention = Record<(typeof CONTENTION_KINDS)[number], number>;

/** Lets other clients run before each step that locks. Without it, one would hold the floor until it commits. */
export class InterleavedTransaction implements Transaction {
  readonly #inner: Transaction;
  readonly #contention: Contention;

  constructor(inner: Transaction, contention: Contention) {
    this.#inner = inner;
    this.#contention = contention;
  }

  get(table: string, key: Key): Row | undefined {
    return this.#inner.get(table, key);
  }

  scan(table: string, options?: ScanOptions): Row[] {
    return this.#inner.scan(table, options);
  }

  getForUpdate(table: string, key: Key): Steps<Row | undefined> {
    return this.#afterOthers(() => this.#inner.getForUpdate(table, key));
  }

  insert(table: string, row: Row): Steps {
    return this.#afterOthers(() => this.#inner.insert(table, row));
  }

  put(table: string, row: Row): Steps {
    return this.#afterOthers(() => this.#inner.put(table, row));
  }

  delete(table: string, key: Key): Steps<boolean> {
    return this.#afterOthers(() => this.#inner.delete(table, key));
  }

  *#afterOthers<T>(begin: () => Steps<T>): Steps<T> {
    yield () => true;
    const steps = begin();
    for (let step = steps.next(); ; step = steps.next()) {
      if (step.done) return step.value;
      this.#contention.lockWaits++;
      yield step.value;
    }
  }
}
