import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { RealFileSystem } from '../../../faultfs/disk/real-file-system.js';
import { Random } from '../../../faultfs/random.js';
import { needs, scratchFolder } from '../../../faultfs/testing.fixture.js';
import { utf8 } from '../encoding/coding.js';
import { sequenceOf, typeOf, userKeyOf } from '../encoding/internal-key.js';
import { fixedPrefix } from './prefix-extractor.js';
import { SstFileWriter } from './sst-file-writer.js';
import { COMPRESSIONS } from './table-options.js';
import { buildTable, type Item, itemAt, openTable, randomItems, scan } from './tables.fixture.js';

function run(program: string, ...parameters: string[]): string {
  return execFileSync(program, parameters, { encoding: 'latin1', stdio: 'pipe', maxBuffer: 1 << 26 });
}

const hex = (bytes: Uint8Array) => Buffer.from(bytes).toString('hex').toUpperCase();

function linesOf(items: readonly Item[]): string[] {
  return items.map(
    ({ key, value }) =>
      `'${hex(userKeyOf(key))}' seq:${sequenceOf(key)}, type:${typeOf(key)} => ${hex(value)}`,
  );
}

function dump(path: string, ...flags: string[]): string[] {
  const output = run(
    'sst_dump',
    `--file=${path}`,
    '--command=scan',
    '--output_hex',
    '--verify_checksum',
    ...flags,
  );
  return output.split('\n').filter((line) => line.startsWith("'"));
}

function onlyTable(folder: string): { path: string; bytes: Uint8Array } {
  const names = readdirSync(folder).filter((name) => name.endsWith('.sst'));
  assert.equal(names.length, 1);
  const path = join(folder, names[0]);
  return { path, bytes: new Uint8Array(readFileSync(path)) };
}

function benchTable(folder: string, flags: string): { path: string; bytes: Uint8Array } {
  run(
    'db_bench',
    `--db=${folder}`,
    '--benchmarks=fillrandom,flush',
    '--num=600',
    '--seed=1',
    ...flags.split(' '),
  );
  return onlyTable(folder);
}

test('sst_dump reads our tables under each compression', needs('sst_dump'), (context) => {
  const path = join(scratchFolder(context), '000001.sst');
  for (const compression of COMPRESSIONS) {
    const random = new Random('dump', compression);
    const items = randomItems(random, 1500);
    // The large blocks reach beyond the window that RocksDB inflates with.
    for (const blockSize of [200, 100_000]) {
      writeFileSync(path, buildTable(items, { compression, blockSize }));
      assert.deepEqual(dump(path), linesOf(items));
    }
  }
});

test('sst_dump seeks in our index and shows our properties', needs('sst_dump'), (context) => {
  const path = join(scratchFolder(context), '000001.sst');
  const items = randomItems(new Random('seek'), 500);
  writeFileSync(
    path,
    buildTable(items, { blockSize: 200 }, { columnFamilyId: 4, columnFamilyName: 'links' }),
  );
  const from = items.findIndex(({ key }) => key[0] === 0x80 && key.length > 8);
  assert.deepEqual(dump(path, '--input_key_hex', '--from=0x80'), linesOf(items.slice(from)));
  const shown = run('sst_dump', `--file=${path}`, '--show_properties');
  for (const line of ['# entries: 500', 'column family ID: 4', 'column family name: links']) {
    assert.ok(shown.includes(`${line}\n`), line);
  }
});

test(
  'RocksDB ingests our file, and its point reads use our filter and miss no key',
  needs('db_bench'),
  (context) => {
    for (const prefixes of [false, true]) {
      const folder = scratchFolder(context);
      const [path, database] = [join(folder, 'external.sst'), `--db=${join(folder, 'db')}`];
      const options = {
        wholeKeyFiltering: !prefixes,
        prefixExtractor: prefixes ? fixedPrefix(8) : undefined,
      };
      const writer = new SstFileWriter(new RealFileSystem(), path, options);
      // db_bench's keys are big-endian numbers. Seven bytes leave the hash a tail with high bits set.
      const keyLength = prefixes ? 16 : 7;
      for (let number = 0; number < 2000; number += 2) {
        const key = Buffer.alloc(keyLength, prefixes ? '0' : 0);
        if (prefixes) key.writeBigUInt64BE(BigInt(number));
        else key.writeUInt32BE(number, 3);
        writer.put(key, utf8('value'));
      }
      writer.finish();
      run('ldb', database, '--create_if_missing', 'ingest_extern_sst', path);
      const read = (bloomBits: number) => {
        const flags = `--benchmarks=readrandom --use_existing_db --num=2000 --reads=6000 --seed=1 --statistics`;
        const sizes = [
          `--key_size=${keyLength}`,
          `--prefix_size=${prefixes ? 8 : 0}`,
          `--bloom_bits=${bloomBits}`,
        ];
        const output = run('db_bench', database, ...flags.split(' '), ...sizes);
        const count = (pattern: RegExp) => Number(pattern.exec(output)?.[1]);
        const useful =
          count(/bloom\.filter\.useful COUNT : (\d+)/) + count(/filter\.prefix\.useful COUNT : (\d+)/);
        return { found: count(/\((\d+) of 6000 found/), useful };
      };
      const [plain, filtered] = [read(0), read(10)];
      assert.ok(plain.found > 2500 && plain.useful === 0);
      assert.equal(filtered.found, plain.found);
      assert.ok(filtered.useful > 0.95 * (6000 - plain.found), `${filtered.useful} reads turned away`);
    }
  },
);

test('our data blocks and filter are the bytes that RocksDB writes', needs('db_bench'), (context) => {
  const flags = '--format_version=4 --checksum_type=1 --compression_type=none --bloom_bits=10 --key_size=7';
  const theirs = benchTable(scratchFolder(context), flags).bytes;
  const reader = openTable(theirs);
  const end = reader.properties.dataSize + reader.properties.filterSize;
  assert.ok(reader.properties.filterSize > 400);
  assert.deepEqual(buildTable(scan(reader.iterator())).subarray(0, end), theirs.subarray(0, end));
});

for (const flags of [
  '--bloom_bits=10',
  '--compression_type=lz4 --index_block_restart_interval=4 --block_size=500 --checksum_type=2',
  '--compression_type=zlib --format_version=2 --bloom_bits=10 --checksum_type=3',
  '--compression_type=lz4hc --format_version=3 --use_data_block_hash_index',
  '--compression_type=none --block_align --use_ribbon_filter --bloom_bits=10',
  '--use_hash_search --prefix_size=8',
]) {
  test(`we read what db_bench writes with ${flags}`, needs('db_bench'), (context) => {
    const { path, bytes } = benchTable(scratchFolder(context), flags);
    const reader = openTable(bytes);
    const items = scan(reader.iterator());
    assert.ok(items.length > 300);
    assert.deepEqual(linesOf(items), dump(path));
    const backwards = reader.iterator();
    backwards.seekToLast();
    for (const item of items.toReversed()) {
      assert.ok(reader.mayContain(userKeyOf(item.key)));
      assert.deepEqual([itemAt(reader.find(item.key)), itemAt(backwards)], [item, item]);
      backwards.prev();
    }
    reader.verifyChecksums();
    bytes[20] ^= 1;
    assert.throws(() => reader.verifyChecksums(), { code: 'corruption' });
  });
}

for (const [flags, feature] of [
  ['--compression_type=zstd', 'zstd compression'],
  ['--partition_index', 'a partitioned index'],
  ['--index_with_first_key', 'an index with first keys'],
  [
    '--writes_per_range_tombstone=100 --max_num_range_tombstones=2 --range_tombstone_width=5',
    'range deletions',
  ],
  ['--compression_type=lz4 --compression_max_dict_bytes=4096', 'a compression dictionary'],
  ['--format_version=0 --checksum_type=1', "LevelDB's table format"],
  ['--use_plain_table --prefix_size=8 --mmap_read', 'the plain table format'],
]) {
  test(`${feature} is refused by name`, needs('db_bench'), (context) => {
    const { bytes } = benchTable(scratchFolder(context), flags);
    assert.throws(() => scan(openTable(bytes).iterator()), {
      code: 'not-supported',
      message: new RegExp(feature),
    });
  });
}

test('we read a file into which RocksDB wrote a global sequence', needs('ldb'), (context) => {
  const folder = scratchFolder(context);
  const [path, database] = [join(folder, 'external.sst'), join(folder, 'db')];
  const writer = new SstFileWriter(new RealFileSystem(), path);
  writer.delete(utf8('a'));
  writer.put(utf8('b'), utf8('new'));
  writer.finish();
  run('ldb', `--db=${database}`, '--create_if_missing', 'batchput', 'a', 'old', 'b', 'old');
  run('ldb', `--db=${database}`, 'ingest_extern_sst', path, '--write_global_seqno');
  assert.equal(run('ldb', `--db=${database}`, 'scan'), 'b : new\n');
  const newest = readdirSync(database)
    .filter((name) => name.endsWith('.sst'))
    .sort()
    .at(-1);
  const reader = openTable(new Uint8Array(readFileSync(join(database, `${newest}`))), { globalSequence: 3 });
  assert.equal(reader.properties.storedGlobalSequence, 3);
  assert.deepEqual(linesOf(scan(reader.iterator())), [
    "'61' seq:3, type:0 => ",
    "'62' seq:3, type:1 => 6E6577",
  ]);
});
