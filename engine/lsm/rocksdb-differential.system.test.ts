import assert from 'node:assert/strict';
import { execFileSync, spawnSync } from 'node:child_process';
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { RealFileSystem } from '../../faultfs/disk/real-file-system.js';
import { Random } from '../../faultfs/random.js';
import { needs, scratchFolder } from '../../faultfs/testing.fixture.js';
import {
  assertFails,
  familyOf,
  levelsOf,
  open,
  scan,
  scanAll,
  seededScheduler,
  TestClock,
  TINY,
  write,
} from './database.fixture.js';
import type { Database } from './database.js';
import { utf8 } from './encoding/coding.js';
import { COMPACTION_STYLES } from './options/options.js';
import { randomDatabaseOptions, randomFamilyOptions } from './random-options.fixture.js';
import { FAMILIES, Scenario } from './scenario.fixture.js';
import { loadLatestOptions } from './state/options-file.js';
import { COMPRESSIONS } from './table/table-options.js';

const fs = new RealFileSystem();
const STORED_NAMES = { none: 'NoCompression', snappy: 'Snappy', lz4: 'LZ4', zlib: 'Zlib' };

function run(program: string, words: string): string[] {
  return execFileSync(program, words.split(' '), { encoding: 'utf8', stdio: 'pipe' })
    .split('\n')
    .slice(0, -1);
}

function ldbRows(directory: string, family: string): string[] {
  return run('ldb', `--db=${directory} --column_family=${family} scan`).map((row) => row.replace(' : ', '='));
}

function hexRows(database: Database, name: string): string[] {
  const hex = (bytes: Uint8Array) => `0x${Buffer.from(bytes).toString('hex').toUpperCase()}`;
  const family = familyOf(database, name);
  const rows: string[] = [];
  const iterator = database.iterator(family);
  for (iterator.seekToFirst(); iterator.valid; iterator.next()) {
    rows.push(`${hex(iterator.key())} : ${hex(iterator.value())}`);
    assert.deepEqual(database.get(family, iterator.key()), iterator.value());
  }
  iterator.close();
  return rows;
}

function readOnly(directory: string): Database {
  return open(fs, { options: { readOnly: true }, familyOptions: undefined }, directory);
}

for (const style of COMPACTION_STYLES) {
  for (const [index, compression] of COMPRESSIONS.entries()) {
    test(
      `ldb scans what ${style} compaction leaves under compression ${compression}`,
      needs('ldb'),
      (context) => {
        const scratch = scratchFolder(context);
        const random = new Random('differential', style, compression);
        const family = {
          ...randomFamilyOptions(random, style),
          compression,
          bottommostCompression: undefined,
          disableAutoCompactions: false,
          writeBufferSize: 1500,
          blockSize: 512,
          compactionOptionsFifo: { allowCompaction: true },
        };
        const settings = {
          clock: new TestClock(),
          scheduler: seededScheduler(index, 4),
          options: randomDatabaseOptions(random),
          familyOptions: () => family,
        };
        const database = open(fs, settings, join(scratch, 'db'));
        context.after(() => database.abandon());
        const scenario = new Scenario(index, { keyCount: 80, rarePercent: 2, scratch });
        for (let step = 0; step < 70; step++) scenario.advance(database, fs);
        write(database, 'last=1 other:last+2 passing:last=3');
        scenario.model.apply(['default:last=1', 'other:last+2', 'passing:last=3']);
        assert.ok(database.statistics.compactions > 0);
        const tables = database
          .columnFamilies()
          .flatMap((each) => [...database.getPropertiesOfAllTables(each).values()]);
        assert.ok(tables.some((table) => table.compressionName === STORED_NAMES[compression]));
        cpSync(join(scratch, 'db'), join(scratch, 'copy'), { recursive: true });
        const rows = FAMILIES.flatMap((name) =>
          ldbRows(join(scratch, 'copy'), name).map((row) => `${name}:${row}`),
        );
        assert.deepEqual(rows, scenario.model.rows(FAMILIES));
        assert.deepEqual(scanAll(database).sort(), rows.sort());
      },
    );
  }
}

test('ldb follows the reverse comparator, and reads stamped values with --ttl', needs('ldb'), (context) => {
  const scratch = scratchFolder(context);
  for (const [name, family] of Object.entries({
    reverse: { comparator: 'reverse-bytewise' },
    stamped: { valueTtl: 100 },
  } as const)) {
    const database = open(fs, { clock: new TestClock(), familyOptions: () => family }, join(scratch, name));
    write(database, 'a=1 c=3');
    database.flush();
    write(database, 'b=2');
    database.close();
  }
  assert.deepEqual(ldbRows(join(scratch, 'reverse'), 'default'), ['c=3', 'b=2', 'a=1']);
  // With --ttl, ldb 7.8 prints the rows and then exits with 1, also on a folder of its own.
  const { stdout } = spawnSync('ldb', [`--db=${scratch}/stamped`, '--ttl', 'scan'], { encoding: 'utf8' });
  assert.equal(stdout, 'a : 1\nb : 2\nc : 3\n');
});

const BENCH = '--num=700 --value_size=60 --write_buffer_size=65536 --target_file_size_base=8192 --seed=1';

for (const flags of [
  '--compression_type=snappy',
  '--compression_type=lz4 --compaction_style=1',
  '--compression_type=zlib --bloom_bits=10',
]) {
  test(
    `what db_bench writes with ${flags} reads as in ldb, and can be carried on`,
    needs('db_bench'),
    (context) => {
      const directory = join(scratchFolder(context), 'db');
      const benchmarks = 'fillrandom,compact,overwrite,flush,overwrite,deleterandom --deletes=50';
      run(
        'db_bench',
        `--db=${directory} ${BENCH} --num_column_families=3 ${flags} --benchmarks=${benchmarks}`,
      );
      const scanWithLdb = (name: string) =>
        run('ldb', `--db=${directory} --column_family=${name} --hex scan`);
      const reader = readOnly(directory);
      const names = reader.columnFamilies().map(({ name }) => name);
      const expected = names.map(scanWithLdb);
      assert.ok(
        names.length === 3 && reader.recovery.replayedItems > 0 && reader.getLiveFilesMetaData().length > 2,
      );
      assert.ok(expected.every((rows) => rows.length > 100));
      assert.deepEqual(
        names.map((name) => hexRows(reader, name)),
        expected,
      );
      reader.close();

      const writer = open(fs, { ...loadLatestOptions(fs, directory), clock: new TestClock() }, directory);
      for (const family of writer.columnFamilies()) writer.compactRange(family);
      writer.close();
      assert.deepEqual(names.map(scanWithLdb), expected);
    },
  );
}

test('families that ldb creates and drops, and a file that it ingests, are read', needs('ldb'), (context) => {
  const scratch = scratchFolder(context);
  const directory = join(scratch, 'db');
  const ldb = (words: string) => run('ldb', `--db=${directory} ${words}`);
  ldb('batchput a 1 b 2 c 3 --create_if_missing');
  for (const name of ['gone', 'kept']) ldb(`create_column_family ${name}`);
  ldb('--column_family=gone put x 1');
  ldb('drop_column_family gone');
  ldb('compact');
  execFileSync('ldb', [`--db=${directory}`, 'write_extern_sst', `${scratch}/external`], {
    input: 'b ==> new\n',
    stdio: 'pipe',
  });
  ldb(`ingest_extern_sst ${scratch}/external`);
  ldb('delete c');
  ldb('--column_family=kept put y 2');
  const database = open(fs, { familyOptions: () => TINY }, directory);
  assert.deepEqual(scanAll(database), ['default:a=1', 'default:b=new', 'kept:y=2']);
  database.ingestExternalFile(familyOf(database, 'kept'), [writtenByLdb(directory, scratch)]);
  assert.deepEqual([scan(database, 'kept'), levelsOf(database, 'kept').at(-1)], [['b=again', 'y=2'], 1]);
  database.close();
});

/** A file for ingestion in RocksDB's default table format. */
function writtenByLdb(directory: string, scratch: string): string {
  const words = [`--db=${directory}-other`, 'write_extern_sst', `${scratch}/second`, '--create_if_missing'];
  execFileSync('ldb', words, { input: 'b ==> again\n', stdio: 'pipe' });
  return `${scratch}/second`;
}

const FOREIGN: readonly [flags: string, named: RegExp][] = [
  ['--benchmarks=fillseq --writes_per_range_tombstone=10 --max_num_range_tombstones=3', /range deletion/],
  ['--benchmarks=fillseq,flush --enable_blob_files', /blob file/],
  ['--benchmarks=fillseq,flush --compression_type=zstd', /zstd/],
  ['--benchmarks=fillseq,flush --partition_index', /partitioned index/],
  ['--benchmarks=fillseq --wal_compression=zstd', /compressed WAL/],
  ['--benchmarks=fillseq --wal_dir=SCRATCH/wal', /wal_dir/],
  ['--benchmarks=fillseq --user_timestamp_size=8', /comparator .*u64ts/],
];

test('what cannot be read is refused by name', needs('db_bench'), (context) => {
  const scratch = scratchFolder(context);
  for (const [index, [flags, named]] of FOREIGN.entries()) {
    const directory = join(scratch, `db-${index}`);
    run('db_bench', `--db=${directory} --num=100 ${flags.replace('SCRATCH', scratch)}`);
    assertFails('not-supported', named, () => {
      const database = readOnly(directory);
      try {
        database.get(familyOf(database), utf8('a'));
        scan(database);
      } finally {
        database.close();
      }
    });
  }
});
