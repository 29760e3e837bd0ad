import { Random } from '../../../faultfs/random.js';
import { type Rate, timed } from './rate.js';
import { type BenchedStore, KEY_BYTES, VALUE_BYTES } from './stores/benched-store.js';

export const KEY_VALUE_WORKLOADS = [
  'fillseq',
  'fillsync',
  'fillrandom',
  'readrandom',
  'seekrandom',
  'readseq',
  'overwrite',
  'readwhilewriting',
] as const;
export type KeyValueWorkload = (typeof KEY_VALUE_WORKLOADS)[number];

/** Workloads that follow each other on one database. The first is a fill. */
export interface Sequence {
  readonly workloads: readonly KeyValueWorkload[];
  /** False if the fill was not asked for, and is only there to give the others their data. */
  readonly reportsFill: boolean;
  readonly keys: number;
  /** Without it, seekrandom does as many seeks as there are keys. */
  readonly mostSeeks?: number;
  readonly disableWal: boolean;
}

/** A million synced writes would take minutes, and tell no more. */
const MOST_SYNCED_WRITES = 10_000;

/** As in db_bench, each fill starts a new database, and the other workloads use the last. */
export function sequencesOf(
  workloads: readonly KeyValueWorkload[],
  keys: number,
  disableWal: boolean,
): Sequence[] {
  const sequences: (Sequence & { workloads: KeyValueWorkload[] })[] = [];
  let filled: KeyValueWorkload[] | undefined;
  for (const workload of workloads) {
    if (workload === 'fillsync') {
      // Its database is too small to stand for `keys` keys, so nothing goes on from it.
      const writes = Math.min(keys, MOST_SYNCED_WRITES);
      sequences.push({ workloads: [workload], reportsFill: true, keys: writes, disableWal });
      continue;
    }
    const isFill = workload.startsWith('fill');
    if (isFill || filled === undefined) {
      filled = isFill ? [] : ['fillrandom'];
      sequences.push({ workloads: filled, reportsFill: isFill, keys, disableWal });
    }
    filled.push(workload);
  }
  return sequences;
}

/**
 * Whether background work is awaited, untimed, before the workload at `at`: so it is where reads follow writes.
 * Otherwise the reads would find in a sealed memtable what another store has to fetch from a table.
 */
export function settlesBefore({ workloads }: Sequence, at: number): boolean {
  return at > 0 && /^(read|seek)/.test(workloads[at]) && /^fill|writ/.test(workloads[at - 1]);
}

/** Also the size of a batch, for the stores that are batched. */
const KEYS_PER_CALL = 1000;

/** Runs db_bench's workloads on an empty store, and fails if a read finds more or less than was written. */
export class KeyValueDriver {
  readonly #store: BenchedStore;
  readonly #sequence: Sequence;
  readonly #random = new Random('keys');
  readonly #isWritten: Uint8Array;
  #distinctKeys = 0;

  constructor(store: BenchedStore, sequence: Sequence) {
    this.#store = store;
    this.#sequence = sequence;
    this.#isWritten = new Uint8Array(sequence.keys);
  }

  /** One rate for each workload of the sequence. */
  async run(): Promise<Rate[]> {
    const rates: Rate[] = [];
    for (const [at, workload] of this.#sequence.workloads.entries()) {
      if (settlesBefore(this.#sequence, at)) this.#store.settle?.();
      rates.push(await timed(() => this.#work(workload)));
    }
    return rates;
  }

  async #work(workload: KeyValueWorkload): Promise<number> {
    if (workload === 'readseq') {
      const entries = (await this.#store.scan()) / (KEY_BYTES + VALUE_BYTES);
      checkFound(workload, entries, this.#distinctKeys);
      return entries;
    }
    const { keys, mostSeeks = keys } = this.#sequence;
    const operations = workload === 'seekrandom' ? Math.min(keys, mostSeeks) : keys;
    for (let done = 0; done < operations; done += KEYS_PER_CALL) {
      const count = Math.min(KEYS_PER_CALL, operations - done);
      await this.#step(workload, workload === 'fillseq' ? rising(done, count) : this.#draw(count));
    }
    return operations;
  }

  async #step(workload: KeyValueWorkload, numbers: Uint32Array): Promise<void> {
    if (workload === 'readrandom' || workload === 'seekrandom') {
      const found = workload === 'readrandom' ? this.#store.get(numbers) : this.#store.seek(numbers);
      checkFound(workload, await found, this.#countWritten(numbers));
    } else if (workload === 'readwhilewriting') {
      // A store that writes on another thread may or may not show the writes that are under way.
      const least = this.#countWritten(numbers);
      const writing = this.#write(this.#draw(numbers.length), false);
      const [found] = await Promise.all([this.#store.get(numbers), writing]);
      checkFound(workload, found, Math.max(least, Math.min(found, this.#countWritten(numbers))));
    } else {
      await this.#write(numbers, workload === 'fillsync');
    }
  }

  #write(numbers: Uint32Array, sync: boolean): void | Promise<void> {
    for (let at = 0; at < numbers.length; at++) {
      this.#distinctKeys += 1 - this.#isWritten[numbers[at]];
      this.#isWritten[numbers[at]] = 1;
    }
    return this.#store.put(numbers, { sync, disableWal: this.#sequence.disableWal });
  }

  /** With repeats, as in db_bench: a random fill leaves out about 37% of the keys. */
  #draw(count: number): Uint32Array {
    const numbers = new Uint32Array(count);
    for (let at = 0; at < count; at++) numbers[at] = this.#random.below(this.#sequence.keys);
    return numbers;
  }

  #countWritten(numbers: Uint32Array): number {
    let count = 0;
    for (let at = 0; at < numbers.length; at++) count += this.#isWritten[numbers[at]];
    return count;
  }
}

function rising(first: number, count: number): Uint32Array {
  const numbers = new Uint32Array(count);
  for (let at = 0; at < count; at++) numbers[at] = first + at;
  return numbers;
}

function checkFound(workload: KeyValueWorkload, found: number, expected: number): void {
  if (found !== expected) throw new Error(`${workload} found ${found} keys where ${expected} were written`);
}
