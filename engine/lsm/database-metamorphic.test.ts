import assert from 'node:assert/strict';
import { test } from 'node:test';
import { fingerprint } from '../../faultfs/disk/disk-image.js';
import { SimulatedFileSystem } from '../../faultfs/disk/simulated-file-system.js';
import { Random } from '../../faultfs/random.js';
import { familyOf, filesOf, open, scan, seededScheduler, TestClock } from './database.fixture.js';
import type { Database } from './database.js';
import { text, utf8 } from './encoding/coding.js';
import { randomKey } from './model.fixture.js';
import { COMPACTION_STYLES, type CompactionStyle } from './options/options.js';
import { randomDatabaseOptions, randomFamilyOptions } from './random-options.fixture.js';
import { FAMILIES, Scenario } from './scenario.fixture.js';
import type { Snapshot } from './snapshots.js';
import type { Statistics } from './statistics.js';

const KEY_COUNT = 120;
const STEPS = 120;

/** One sequence of changes and reads, which `seed` fixes, under options that `variant` draws anew at each open. */
class Run {
  readonly reads: string[] = [];
  readonly statistics: Statistics[] = [];
  readonly fs = new SimulatedFileSystem();
  readonly #clock = new TestClock();
  readonly #random: Random;
  readonly #variety: Random;
  readonly #styles = new Map<string, CompactionStyle>();
  readonly #hasPrefixes = new Map<string, boolean>();
  #snapshots: Snapshot[] = [];
  #database: Database;

  constructor(seed: number, variant: number) {
    this.#random = new Random('reads', seed);
    this.#variety = new Random('options', seed, variant);
    this.#database = this.#open();
    const scenario = new Scenario(seed, { keyCount: KEY_COUNT, rarePercent: 3 });
    for (let step = 1; step <= STEPS; step++) {
      this.#clock.seconds++;
      scenario.advance(this.#database, this.fs);
      this.#read();
      if (step % 60 > 0) continue;
      this.#database.waitForBackgroundWork();
      assert.equal(filesOf(this.fs, /\.sst$/).length, this.#database.getLiveFilesMetaData().length);
      this.statistics.push(this.#database.statistics);
      this.#database.abandon();
      this.#snapshots = [];
      this.#database = this.#open();
      scenario.check(this.#database, [scenario.latest]);
    }
  }

  #open(): Database {
    const variety = this.#variety;
    const asJson = <Options>(options: Options): Options => JSON.parse(JSON.stringify(options));
    return open(this.fs, {
      clock: this.#clock,
      scheduler: seededScheduler(variety.uint32(), variety.pick([0, 1, 8])),
      options: asJson(randomDatabaseOptions(variety)),
      familyOptions: (name) => {
        const mayBeFifo = (this.#styles.get(name) ?? 'fifo') === 'fifo';
        const style = variety.pick(COMPACTION_STYLES.filter((each) => mayBeFifo || each !== 'fifo'));
        const options = asJson(randomFamilyOptions(variety, style));
        this.#styles.set(name, style);
        this.#hasPrefixes.set(
          name,
          options.prefixExtractor === 'fixed:3' || options.prefixExtractor === 'capped:3',
        );
        return options;
      },
    });
  }

  #read(): void {
    const random = this.#random;
    const database = this.#database;
    if (random.chance(0.06)) this.#snapshots.push(database.snapshot());
    if (random.chance(0.08)) this.#snapshots.shift()?.release();
    const snapshot = random.pick([undefined, ...this.#snapshots]);
    const name = random.pick(FAMILIES);
    const family = familyOf(database, name);
    const keys = [`s${random.below(4)}`, ...[0, 1, 2].map(() => randomKey(random, KEY_COUNT))].map(utf8);
    const values = database.multiGet(family, keys, { snapshot });
    this.reads.push(JSON.stringify(values.map((value) => value && text(value))));
    if (random.chance(0.2))
      this.reads.push(scan(database, name, { snapshot, lowerBound: keys[1], upperBound: keys[2] }).join());
    if (keys[3].length >= 3) this.#walkPrefix(name, keys[3], snapshot);
  }

  /** Where the family has no fitting extractor, the walk keeps to the prefix by itself. */
  #walkPrefix(name: string, start: Uint8Array, snapshot: Snapshot | undefined): void {
    const prefixSameAsStart = this.#hasPrefixes.get(name);
    const iterator = this.#database.iterator(familyOf(this.#database, name), { snapshot, prefixSameAsStart });
    iterator[this.#random.pick(['seek', 'seekForPrev'] as const)](start);
    for (const move of [0, 1, 2, 3].map(() => this.#random.pick(['next', 'prev'] as const))) {
      if (
        !iterator.valid ||
        (!prefixSameAsStart && !text(iterator.key()).startsWith(text(start).slice(0, 3)))
      )
        break;
      this.reads.push(`${text(iterator.key())}=${text(iterator.value())}`);
      iterator[move]();
    }
    iterator.close();
  }
}

test('one sequence of operations reads the same under every set of options', () => {
  const statistics: Statistics[] = [];
  for (let seed = 1; seed <= 2; seed++) {
    const runs = Array.from({ length: 7 }, (_, variant) => new Run(seed, variant));
    for (const [variant, run] of runs.entries())
      assert.deepEqual(run.reads, runs[0].reads, `seed ${seed}, variant ${variant}`);
    statistics.push(...runs.flatMap((run) => run.statistics));
  }
  const reached = [
    'trivialMoves',
    'subcompactions',
    'manifestRollOvers',
    'writeStops',
    'writeSlowdowns',
    'bloomFilterPrefixUseful',
    'ingestedBytes',
    'simulatedCacheHits',
  ] as const;
  for (const name of reached)
    assert.ok(
      statistics.some((each) => each[name] > 0),
      `no run had ${name}`,
    );
});

test('a seed fixes every byte', () => {
  assert.equal(fingerprint(new Run(3, 1).fs.image()), fingerprint(new Run(3, 1).fs.image()));
});
