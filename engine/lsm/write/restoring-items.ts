import { ValueType } from '../encoding/internal-key.js';
import { keyName } from '../encoding/key-name.js';
import { ItemCursor, type Items } from '../log/batch-format.js';
import { foldMerges } from '../read/item-meaning.js';
import { PointLookup } from '../read/point-lookup.js';
import type { View } from '../snapshots.js';
import type { EngineParts } from '../state/engine-parts.js';
import type { Family } from '../state/family.js';
import { WriteBatch } from './write-batch.js';

/** What one transaction does to one key. Values are as stored, with their stamps. */
interface KeyChange {
  readonly family: Family;
  readonly key: Uint8Array;
  /** Of its last item. */
  sequence: number;
  /** Its last put or deletion. Undefined if it only merges. */
  base: { readonly value: Uint8Array | undefined } | undefined;
  /** After `base`, oldest first. */
  operands: Uint8Array[];
}

/**
 * Under write-prepared, the items that go into one WAL record with a decision. A decision reveals the
 * prepared items whichever it is, so these must leave each key with the value that it ought to have.
 */
export class RestoringItems {
  readonly #parts: EngineParts;
  /** All that is committed, and nothing that is in doubt. */
  readonly #view: View;
  readonly #changes = new Map<string, KeyChange>();

  constructor(parts: EngineParts, lastSequence: number, { items }: Items, first: number) {
    this.#parts = parts;
    this.#view = { sequence: lastSequence, hidden: parts.snapshots.inDoubt };
    const item = new ItemCursor(items);
    for (let sequence = first; item.next(); sequence++) this.#note(item, sequence);
  }

  /** Each key's committed value. This cancels merges too, which have no inverse. */
  forRollback(): Items {
    const batch = new WriteBatch();
    for (const change of this.#changes.values()) restore(batch, change, this.#lookup(change).run());
    return batch;
  }

  /**
   * Nothing, unless a key was written or restored since the prepare. That newer item would hide the prepared
   * ones, though they commit after it, so their outcome is written again.
   */
  forCommit(): Items {
    const batch = new WriteBatch();
    for (const change of this.#changes.values()) {
      if (this.#lookup(change).latestSequence() < change.sequence) continue;
      const { family, key, base, operands } = change;
      const existing = base === undefined ? this.#lookup(change).run() : base.value;
      restore(batch, change, operands.length === 0 ? existing : foldMerges(family, key, existing, operands));
    }
    return batch;
  }

  #lookup({ family, key }: KeyChange): PointLookup {
    return new PointLookup(this.#parts, family, key, this.#view);
  }

  #note(item: ItemCursor, sequence: number): void {
    const family = this.#parts.versions.familyById(item.familyId);
    if (family === undefined) return;
    const key = item.bytes.subarray(item.keyStart, item.keyEnd);
    const value = item.bytes.subarray(item.valueStart, item.valueEnd);
    const name = keyName(family.id, key);
    const change = this.#changes.get(name) ?? { family, key, sequence, base: undefined, operands: [] };
    this.#changes.set(name, change);
    change.sequence = sequence;
    if (item.type === ValueType.merge) {
      change.operands.push(value);
    } else {
      change.base = { value: item.type === ValueType.value ? value : undefined };
      change.operands = [];
    }
  }
}

function restore(batch: WriteBatch, { family, key }: KeyChange, value: Uint8Array | undefined): void {
  if (value === undefined) batch.delete(family.handle, key);
  else batch.put(family.handle, key, value);
}
