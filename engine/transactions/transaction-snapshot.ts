import type { Database } from '../lsm/database.js';
import type { Snapshot } from '../lsm/snapshots.js';

interface Setting {
  readonly snapshot?: Snapshot;
  /** Present while a snapshot is to be taken at the next operation. */
  readonly pending?: { readonly notify: ((snapshot: Snapshot) => void) | undefined };
}

/** A transaction's snapshot, and the earlier ones that its save points or its keys still need. */
export class TransactionSnapshot {
  readonly #database: Database;
  readonly #saved: Setting[] = [];
  readonly #pinned = new Set<Snapshot>();
  #setting: Setting = {};

  constructor(database: Database) {
    this.#database = database;
  }

  get current(): Snapshot | undefined {
    return this.#setting.snapshot;
  }

  set(): Snapshot {
    const snapshot = this.#database.snapshot();
    this.#replace({ snapshot });
    return snapshot;
  }

  setOnNextOperation(notify: ((snapshot: Snapshot) => void) | undefined): void {
    this.#setting = { snapshot: this.current, pending: { notify } };
  }

  setIfPending(): void {
    const { pending } = this.#setting;
    if (pending === undefined) return;
    const snapshot = this.set();
    pending.notify?.(snapshot);
  }

  clear(): void {
    this.#replace({});
  }

  /** The current snapshot, or else one of this moment. It is held until `releaseAll`. */
  pin(): Snapshot {
    const snapshot = this.current ?? this.#database.snapshot();
    this.#pinned.add(snapshot);
    return snapshot;
  }

  setSavePoint(): void {
    this.#saved.push(this.#setting);
  }

  rollbackToSavePoint(): void {
    this.#replace(this.#saved.pop() ?? {});
  }

  popSavePoint(): void {
    this.#releaseIfUnused(this.#saved.pop()?.snapshot);
  }

  releaseAll(): void {
    for (const { snapshot } of [this.#setting, ...this.#saved.splice(0)]) snapshot?.release();
    for (const snapshot of this.#pinned) snapshot.release();
    this.#pinned.clear();
    this.#setting = {};
  }

  #replace(setting: Setting): void {
    const previous = this.current;
    this.#setting = setting;
    this.#releaseIfUnused(previous);
  }

  #releaseIfUnused(snapshot: Snapshot | undefined): void {
    if (snapshot === undefined || snapshot === this.current || this.#pinned.has(snapshot)) return;
    if (!this.#saved.some((saved) => saved.snapshot === snapshot)) snapshot.release();
  }
}
