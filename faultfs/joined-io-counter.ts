import { IoCounter, type IoCounts } from './io-counter.js';

/** Also holds what the counters of other threads have counted. */
export class JoinedIoCounter extends IoCounter {
  readonly #added = new Map<string, IoCounts>();

  add(kind: string, counts: Readonly<IoCounts>): void {
    this.#added.set(kind, sum(counts, this.#added.get(kind)));
  }

  override of(kind: string): Readonly<IoCounts> {
    return sum(super.of(kind), this.#added.get(kind));
  }

  override total(measure: keyof IoCounts): number {
    let total = super.total(measure);
    for (const counts of this.#added.values()) total += counts[measure];
    return total;
  }
}

function sum(one: Readonly<IoCounts>, other: Readonly<IoCounts> | undefined): IoCounts {
  return {
    bytesWritten: one.bytesWritten + (other?.bytesWritten ?? 0),
    bytesRead: one.bytesRead + (other?.bytesRead ?? 0),
    syncs: one.syncs + (other?.syncs ?? 0),
  };
}
