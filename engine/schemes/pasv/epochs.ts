import type { ColumnFamily } from '../../lsm/hooks.js';
import type { FlushFlag } from './flush-flag.js';

/** Epoch-based persistence (the paper's section 5.3). Only durable flags may enter. */
export class Epochs {
  readonly #flags = new Map<number, FlushFlag>();

  get flags(): FlushFlag[] {
    return [...this.#flags.values()];
  }

  /** The flag closes its family's local epoch, and is its new local persistence point. */
  closeLocalEpoch(flag: FlushFlag): void {
    this.#flags.set(flag.familyId, flag);
  }

  /** A family that has not flushed since it came into use has persisted nothing of that use. */
  localPersistencePoint(family: ColumnFamily, creationPoint: number): number {
    return Math.max(this.#flags.get(family.id)?.tsn ?? 0, creationPoint);
  }

  /** The global epoch's end: every transaction before it is wholly in tables. */
  globalPersistencePoint(creationPoints: ReadonlyMap<ColumnFamily, number>): number {
    return Math.min(
      ...[...creationPoints].map(([family, created]) => this.localPersistencePoint(family, created)),
    );
  }

  /** Whether an item, at `lsn` in transaction `tsn`, lies at or before its family's flag. */
  isPersisted(familyId: number, tsn: number, lsn: number): boolean {
    const flag = this.#flags.get(familyId);
    return flag !== undefined && (tsn < flag.tsn || (tsn === flag.tsn && lsn <= flag.lastLsn));
  }
}
