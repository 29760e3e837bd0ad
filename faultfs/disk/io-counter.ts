import type { Call, Interceptor } from './intercepted-file-system.js';

export interface IoCounts {
  bytesWritten: number;
  bytesRead: number;
  syncs: number;
}

/** Counts the calls that succeed, by kind of file. Syncs of directories have the kind `directory`. */
export class IoCounter {
  readonly #kindOf: (call: Call) => string;
  readonly #counts = new Map<string, IoCounts>();

  constructor(kindOf: (call: Call) => string) {
    this.#kindOf = kindOf;
  }

  readonly intercept: Interceptor = (call, proceed) => {
    const result = proceed();
    if (call.name === 'write') this.#entry(this.#kindOf(call)).bytesWritten += call.bytes?.length ?? 0;
    else if (call.name === 'read') this.#entry(this.#kindOf(call)).bytesRead += (result as Uint8Array).length;
    else if (call.name === 'sync') this.#entry(this.#kindOf(call)).syncs++;
    else if (call.name === 'syncDirectory') this.#entry('directory').syncs++;
    return result;
  };

  of(kind: string): Readonly<IoCounts> {
    return { ...this.#entry(kind) };
  }

  total(measure: keyof IoCounts): number {
    let sum = 0;
    for (const counts of this.#counts.values()) sum += counts[measure];
    return sum;
  }

  #entry(kind: string): IoCounts {
    let counts = this.#counts.get(kind);
    if (counts === undefined) {
      counts = { bytesWritten: 0, bytesRead: 0, syncs: 0 };
      this.#counts.set(kind, counts);
    }
    return counts;
  }
}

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
