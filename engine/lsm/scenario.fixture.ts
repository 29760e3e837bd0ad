import assert from 'node:assert/strict';
import type { FileSystem } from '../../faultfs/disk/file-system.js';
import { Random } from '../../faultfs/random.js';
import { batchOf, externalFile, familyOf, scanAll } from './database.fixture.js';
import type { Database } from './database.js';
import { utf8 } from './encoding/coding.js';
import { Model, randomChanges, randomKey } from './model.fixture.js';

export const FAMILIES = ['default', 'other', 'passing'];

export interface ScenarioSettings {
  readonly keyCount: number;
  /** Of a hundred steps, how many are each an ingestion, a drop, a flush and a manual compaction. */
  readonly rarePercent: number;
  readonly disableWAL?: boolean;
  /** Where the files for ingestion are written. */
  readonly scratch?: string;
}

/** Every kind of change, drawn from a seed alone, with the rows that each step leaves. */
export class Scenario {
  readonly model = new Model();
  readonly #random: Random;
  readonly #settings: ScenarioSettings;
  readonly #outcomes = [''];

  constructor(seed: number, settings: ScenarioSettings) {
    this.#random = new Random('scenario', seed);
    this.#settings = settings;
  }

  /** The index of the newest state. */
  get latest(): string {
    return String(this.#outcomes.length - 1);
  }

  /** Returns whether all steps so far are now durable. */
  advance(database: Database, fs: FileSystem): boolean {
    const random = this.#random;
    const draw = Math.floor(random.below(100) / this.#settings.rarePercent);
    if (draw === 0) return this.#ingest(database, fs);
    if (draw === 1) return this.#drop(database);
    if (draw === 2) {
      database.flush();
      return true;
    }
    if (draw === 3) {
      const [begin, end] = [this.#key(), this.#key()].sort().map(utf8);
      database.compactRange(
        familyOf(database, random.pick(FAMILIES)),
        random.chance(0.5) ? { begin, end } : {},
      );
      return false;
    }
    return this.#write(database);
  }

  /** Returns the index of the state that the database is in, which must not be older than the last promised. */
  check(database: Database, acknowledged: readonly string[]): number {
    const index = this.#outcomes.lastIndexOf(scanAll(database).sort().join(' '));
    assert.ok(index >= 0, 'the database is in no state of the history');
    assert.ok(index >= Number(acknowledged.at(-1) ?? 0), 'an acknowledged change is lost');
    return index;
  }

  #key(): string {
    return randomKey(this.#random, this.#settings.keyCount);
  }

  #expect(changes: readonly string[]): void {
    this.model.apply(changes);
    this.#outcomes.push(this.model.rows(FAMILIES).sort().join(' '));
  }

  #write(database: Database): boolean {
    const random = this.#random;
    const { keyCount, disableWAL = false } = this.#settings;
    // These keys are only ever put once and then single-deleted.
    const [family, key] = [random.pick(FAMILIES), `s${random.below(4)}`];
    const single = `${family}:${key}${this.model.get(family, key) === undefined ? `=${this.latest}` : '!'}`;
    const changes = [...randomChanges(random, FAMILIES, keyCount), single];
    const sync = random.chance(0.3) && !disableWAL;
    this.#expect(changes);
    database.write(batchOf(database, ...changes), { sync, disableWAL, splitAcrossMemtables: disableWAL });
    return sync;
  }

  #ingest(database: Database, fs: FileSystem): boolean {
    const random = this.#random;
    const family = random.pick(FAMILIES);
    const files = Array.from({ length: random.between(1, 2) }, () =>
      [...new Set(Array.from({ length: random.between(1, 4) }, () => this.#key()))]
        .sort()
        .map((key) => key + random.pick([`=i${this.latest}`, `+i${this.latest}`, '-'])),
    );
    const paths = files.map((changes, index) =>
      externalFile(fs, `${this.#settings.scratch ?? '.'}/external-${index}`, changes),
    );
    this.#expect(files.flat().map((change) => `${family}:${change}`));
    database.ingestExternalFile(familyOf(database, family), paths, { moveFiles: random.chance(0.5) });
    return true;
  }

  #drop(database: Database): boolean {
    const family = familyOf(database, 'passing');
    this.#expect(this.model.keys('passing').map((key) => `passing:${key}-`));
    database.dropColumnFamily(family);
    return true;
  }
}
