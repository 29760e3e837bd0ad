import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { test } from 'node:test';
import { RealFileSystem } from '../../../faultfs/disk/real-file-system.js';
import { SimulatedFileSystem } from '../../../faultfs/disk/simulated-file-system.js';
import { withRot } from '../../../faultfs/faults/bit-rot.js';
import { needs, scratchFolder } from '../../../faultfs/testing.fixture.js';
import { filesOf, open, write } from '../database.fixture.js';
import { utf8 } from '../encoding/coding.js';
import { BYTEWISE, REVERSE_BYTEWISE } from '../encoding/comparator.js';
import { internalKey, ValueType } from '../encoding/internal-key.js';
import { EngineError } from '../errors.js';
import { LogReader } from '../log/log-reader.js';
import { LogWriter } from '../log/log-writer.js';
import { TableBuilder } from '../table/table-builder.js';
import { DEFAULT_TABLE_OPTIONS } from '../table/table-options.js';
import { decodeEdit, encodeEdit, type TableMetadata } from '../version/version-edit.js';
import { createFilled, rotted, without } from './care.fixture.js';
import { scanTable } from './table-scan.js';
import { verifyDatabase } from './verify.js';

function problemsIn(fs: SimulatedFileSystem): string {
  try {
    return verifyDatabase(fs, 'db')
      .problems.map(({ message }) => message)
      .join('\n');
  } catch (error) {
    if (!(error instanceof EngineError)) throw error;
    return error.message;
  }
}

/** Two tables with the same keys, under a MANIFEST whose checksums hold but whose words were changed. */
function misdescribed(change: (table: TableMetadata) => Partial<TableMetadata> & { level?: number }): string {
  const fs = new SimulatedFileSystem();
  const database = open(fs);
  for (const changes of ['a=1 b=1', 'a=2 b=2']) {
    write(database, changes);
    database.flush();
  }
  database.close();
  const path = `db/${filesOf(fs, /MANIFEST/)[0]}`;
  const log = new LogReader(fs.readFile(path).slice());
  const writer = new LogWriter(fs.createFile(path));
  for (let record = log.next(); record !== undefined; record = log.next()) {
    const edit = decodeEdit(record, path);
    const newTables = edit.newTables?.map(({ table }) => ({
      level: change(table).level ?? 0,
      table: { ...table, ...change(table) },
    }));
    writer.append(encodeEdit({ ...edit, newTables }));
  }
  return problemsIn(fs);
}

test('a flipped bit in any file is found, and nothing is written', () => {
  const fs = new SimulatedFileSystem();
  createFilled(fs);
  const done = fs.recording.operations.length;
  assert.equal(problemsIn(fs), '');
  assert.equal(fs.recording.operations.length, done);
  for (const path of fs.list('db').map((name) => `db/${name}`)) {
    for (let offset = path.includes('OPTIONS') ? 9 : 0; offset < fs.readFile(path).length; offset += 11) {
      const damaged = new SimulatedFileSystem(withRot(fs.image(), { path, offset, bit: offset % 8 }));
      assert.ok(problemsIn(damaged).includes(path), `${path} at ${offset}`);
    }
  }
});

test('each damaged file is named', () => {
  const fs = new SimulatedFileSystem();
  createFilled(fs);
  const [first, second] = filesOf(fs, /sst$/);
  assert.match(problemsIn(without(rotted(fs, `db/${first}`), new RegExp(second))), /checksum\n.*missing/);
});

test('a MANIFEST that is wrong about its tables is found', () => {
  assert.equal(
    misdescribed(() => ({})),
    '',
  );
  assert.match(
    misdescribed(({ smallest }) => ({ largest: smallest })),
    /first and last keys/,
  );
  assert.match(
    misdescribed(({ smallestSequence }) => ({ largestSequence: smallestSequence })),
    /leave the range/,
  );
  assert.match(
    misdescribed(() => ({ level: 1 })),
    /overlap in level 1/,
  );
  assert.match(
    misdescribed(({ largestSequence }) => ({ level: largestSequence })),
    /hides an item of the key 0x61/,
  );
});

test('keys out of order are found, though each checksum holds', () => {
  const fs = new SimulatedFileSystem();
  const comparator = { ...REVERSE_BYTEWISE, name: BYTEWISE.name };
  const builder = new TableBuilder(fs.createFile('table'), { ...DEFAULT_TABLE_OPTIONS, comparator });
  for (const key of ['b', 'a']) builder.add(internalKey(utf8(key), 1, ValueType.value), 9, utf8(key));
  builder.finish();
  assert.throws(() => scanTable({ fs, path: 'table', comparator: BYTEWISE }), /item 2 is out of order/);
});

test('the levels that db_bench builds are sound', needs('db_bench'), (context) => {
  const directory = scratchFolder(context);
  const flags =
    'benchmarks=fillrandom,deleterandom,overwrite num=2000 seed=1 bloom_bits=10 write_buffer_size=65536 target_file_size_base=16384 max_bytes_for_level_base=65536';
  execFileSync('db_bench', [`--db=${directory}`, ...flags.split(' ').map((flag) => `--${flag}`)], {
    stdio: 'ignore',
  });
  const { tables, problems } = verifyDatabase(new RealFileSystem(), directory);
  assert.deepEqual(problems, []);
  assert.ok(tables > 1);
});
