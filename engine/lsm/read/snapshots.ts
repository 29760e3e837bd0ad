import { EngineError } from '../errors.js';

/** A view of the database as it was. Until it is released, compaction keeps all that it can see. */
export interface Snapshot {
  readonly sequence: number;
  /** Releasing twice is harmless. */
  release(): void;
}

export class Snapshots {
  /** In the order taken, which is that of their sequences. */
  readonly #held = new Set<Snapshot>();

  /** The sequence of the newest, or 0. */
  get newest(): number {
    let newest = 0;
    for (const snapshot of this.#held) newest = snapshot.sequence;
    return newest;
  }

  take(sequence: number): Snapshot {
    const snapshot: Snapshot = { sequence, release: () => void this.#held.delete(snapshot) };
    this.#held.add(snapshot);
    return snapshot;
  }

  sequenceOf(snapshot: Snapshot): number {
    if (this.#held.has(snapshot)) return snapshot.sequence;
    throw new EngineError('invalid-argument', 'the snapshot was released, or is of another database');
  }

  /** Rising. */
  sequences(): number[] {
    return Array.from(this.#held, (snapshot) => snapshot.sequence);
  }
}
