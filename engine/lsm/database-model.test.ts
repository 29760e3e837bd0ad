import assert from 'node:assert/strict';
import { test } from 'node:test';
import { SimulatedFileSystem } from '../../faultfs/disk/simulated-file-system.js';
import { Random } from '../../faultfs/random.js';
import { LruCache } from './cache/lru-cache.js';
import { batchOf, familyOf, filesOf, open, scanAll, seededScheduler, TINY } from './database.fixture.js';
import type { Database } from './database.js';
import { text, utf8 } from './encoding/coding.js';
import { Model, randomChanges, randomKey } from './model.fixture.js';
import type { DatabaseIterator } from './read/database-iterator.js';
import type { Snapshot } from './snapshots.js';
import { ManifestReader } from './version/manifest-reader.js';

const FAMILIES = ['default', 'second', 'third'];

/** An open iterator, with the rows that it must show however the database changes under it. */
interface Walk {
  readonly iterator: DatabaseIterator;
  readonly keys: readonly string[];
  readonly values: readonly (string | undefined)[];
  position: number;
}

class Trial {
  readonly events = new Map<string, number>();
  readonly #random: Random;
  readonly #keyCount: number;
  readonly #fs = new SimulatedFileSystem();
  readonly #model = new Model();
  readonly #prepared = new Map<string, string[]>();
  #snapshots: { snapshot: Snapshot; model: Model }[] = [];
  #walks: Walk[] = [];
  #hasUnloggedWrites = false;
  #database: Database;

  constructor(seed: number) {
    this.#random = new Random('model', seed);
    this.#keyCount = this.#random.pick([8, 60, 300]);
    this.#database = this.#open();
    for (const name of FAMILIES) familyOf(this.#database, name);
  }

  step(): void {
    const draw = this.#random.below(200);
    if (draw < 80) this.#write();
    else if (draw < 100) this.#advanceTransaction();
    else if (draw < 130) this.#get();
    else if (draw < 185) this.#walk();
    else if (draw < 195) this.#changeSnapshots();
    else if (draw < 198)
      this.#database.flush(this.#database.columnFamilies().filter(() => this.#random.chance(0.5)));
    else if (draw < 199) this.#database.waitForBackgroundWork();
    else this.#reopen();
  }

  /** Returns the deepest level in use. */
  finish(): number {
    assert.deepEqual(scanAll(this.#database), this.#model.rows(FAMILIES));
    for (const { iterator } of this.#walks) iterator.close();
    this.#database.close();
    const [manifest] = filesOf(this.#fs, /^MANIFEST/);
    const { families } = new ManifestReader(this.#fs.readFile(`db/${manifest}`), manifest).read();
    const live = [...families.values()].flatMap((family) => [...family.tables.values()]);
    assert.equal(filesOf(this.#fs, /\.sst$/).length, live.length, 'every obsolete table is deleted');
    return Math.max(...live.map((each) => each.level));
  }

  #open(): Database {
    const random = this.#random;
    const options = { ...TINY, numLevels: random.pick([2, 4, 7]), bloomBitsPerKey: random.pick([0, 10]) };
    return open(this.#fs, {
      scheduler: seededScheduler(random.uint32(), random.pick([0, 1, 8])),
      options: {
        maxBackgroundFlushes: random.between(1, 4),
        maxBackgroundCompactions: random.between(1, 2),
        blockCache: random.chance(0.5) ? new LruCache(4096) : undefined,
      },
      familyOptions: () => options,
      observer: { event: (name) => this.events.set(name, (this.events.get(name) ?? 0) + 1) },
    });
  }

  #reopen(): void {
    const { lastSequence } = this.#database;
    if (this.#hasUnloggedWrites || this.#random.chance(0.3)) this.#database.close();
    else this.#database.abandon();
    this.#hasUnloggedWrites = false;
    this.#snapshots = [];
    this.#walks = [];
    this.#database = this.#open();
    assert.deepEqual(scanAll(this.#database), this.#model.rows(FAMILIES));
    assert.deepEqual(this.#database.preparedNames(), [...this.#prepared.keys()]);
    assert.equal(this.#database.lastSequence, lastSequence);
  }

  #write(): void {
    const changes = randomChanges(this.#random, FAMILIES, this.#keyCount);
    const disableWAL = this.#random.chance(0.02);
    const expected = this.#database.lastSequence + 1;
    const options = { disableWAL, splitAcrossMemtables: disableWAL };
    assert.equal(this.#database.write(batchOf(this.#database, ...changes), options), expected);
    this.#hasUnloggedWrites ||= disableWAL;
    this.#model.apply(changes);
  }

  #advanceTransaction(): void {
    const name = this.#random.pick(['a', 'b', 'c']);
    const changes = this.#prepared.get(name);
    if (changes === undefined) {
      const fresh = randomChanges(this.#random, FAMILIES, this.#keyCount);
      this.#database.prepare(name, batchOf(this.#database, ...fresh));
      this.#prepared.set(name, fresh);
      return;
    }
    this.#prepared.delete(name);
    if (this.#random.chance(0.2)) {
      this.#database.rollbackPrepared(name);
    } else {
      this.#database.commitPrepared(name);
      this.#model.apply(changes);
    }
  }

  #view(): { snapshot?: Snapshot; model: Model } {
    return this.#random.pick([{ model: this.#model }, ...this.#snapshots]);
  }

  #key(): string {
    return randomKey(this.#random, this.#keyCount);
  }

  #get(): void {
    const { snapshot, model } = this.#view();
    const name = this.#random.pick(FAMILIES);
    const key = this.#key();
    const value = this.#database.get(familyOf(this.#database, name), utf8(key), { snapshot });
    assert.equal(value && text(value), model.get(name, key), `${name}:${key}`);
  }

  #changeSnapshots(): void {
    if (this.#random.below(4) < this.#snapshots.length) {
      this.#snapshots.splice(this.#random.below(this.#snapshots.length), 1)[0].snapshot.release();
    } else {
      this.#snapshots.push({ snapshot: this.#database.snapshot(), model: this.#model.copy() });
    }
  }

  #newWalk(): Walk {
    const { snapshot, model } = this.#view();
    const name = this.#random.pick(FAMILIES);
    const [lower, upper] = [0, 1].map(() => (this.#random.chance(0.4) ? this.#key() : undefined));
    const keys = model
      .keys(name)
      .filter((key) => key >= (lower ?? '') && (upper === undefined || key < upper));
    const [lowerBound, upperBound] = [lower, upper].map((key) => (key === undefined ? key : utf8(key)));
    const iterator = this.#database.iterator(familyOf(this.#database, name), {
      snapshot,
      lowerBound,
      upperBound,
    });
    return { iterator, keys, values: keys.map((key) => model.get(name, key)), position: -1 };
  }

  #walk(): void {
    if (this.#walks.length === 0 || this.#random.chance(0.2)) this.#walks.push(this.#newWalk());
    if (this.#walks.length > 3) this.#walks.shift()?.iterator.close();
    const walk = this.#random.pick(this.#walks);
    for (let moves = 0; moves < 6; moves++) {
      walk.position = this.#move(walk);
      const { iterator, keys, values, position } = walk;
      assert.deepEqual(
        iterator.valid ? [text(iterator.key()), text(iterator.value())] : [undefined, undefined],
        [keys[position], values[position]],
      );
    }
  }

  /** Returns where the iterator should now be. */
  #move({ iterator, keys, position }: Walk): number {
    const target = this.#key();
    const draw = this.#random.below(iterator.valid ? 20 : 4);
    if (draw === 0) iterator.seekToFirst();
    else if (draw === 1) iterator.seekToLast();
    else if (draw === 2) iterator.seek(utf8(target));
    else if (draw === 3) iterator.seekForPrev(utf8(target));
    else if (draw < 12) iterator.next();
    else iterator.prev();
    const sought = [
      0,
      keys.length - 1,
      keys.findIndex((key) => key >= target),
      keys.findLastIndex((key) => key <= target),
    ];
    return sought[draw] ?? (draw < 12 ? position + 1 : position - 1);
  }
}

test('the database reads as a sorted map through flushes, compactions and reopens', () => {
  let deepestLevel = 0;
  for (let seed = 1; seed <= 12; seed++) {
    const trial = new Trial(seed);
    try {
      for (let step = 0; step < 1500; step++) trial.step();
      deepestLevel = Math.max(deepestLevel, trial.finish());
    } catch (cause) {
      throw new Error(`seed ${seed} failed`, { cause });
    }
    assert.ok((trial.events.get('compaction-installed') ?? 0) > 10, `seed ${seed} compacts`);
  }
  assert.ok(deepestLevel >= 3, `only level ${deepestLevel} was reached`);
});
