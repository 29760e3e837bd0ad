import assert from 'node:assert/strict';
import type { FileSystem } from '../../faultfs/disk/file-system.js';
import { Random } from '../../faultfs/random.js';
import type { Clock } from './clock.js';
import { Database } from './database.js';
import { text, utf8 } from './encoding/coding.js';
import { EngineError, type EngineErrorCode } from './errors.js';
import type { ColumnFamily } from './hooks.js';
import type { ColumnFamilyOptions } from './options/options.js';
import type { IteratorOptions } from './read/read-path.js';
import type { OpenSettings } from './recovery/open-engine.js';
import { SeededScheduler } from './scheduling/seeded-scheduler.js';
import { SstFileWriter } from './table/sst-file-writer.js';
import type { TableOptions } from './table/table-options.js';
import { WriteBatch } from './write/write-batch.js';
import type { WriteOptions } from './write/write-path.js';

/** Small enough that a few hundred writes fill several levels. */
export const TINY: Partial<ColumnFamilyOptions> = {
  writeBufferSize: 512,
  maxWriteBufferNumber: 4,
  level0FileNumCompactionTrigger: 2,
  level0StopWritesTrigger: 6,
  maxBytesForLevelBase: 2048,
  maxBytesForLevelMultiplier: 2,
  targetFileSizeBase: 512,
  blockSize: 96,
  blockRestartInterval: 3,
  mergeOperator: 'stringappend',
};

export function seededScheduler(seed: number | string, stepsPerTurn: number): SeededScheduler {
  const random = new Random('scheduler', seed);
  return new SeededScheduler(() => random.fraction(), stepsPerTurn);
}

/** Opens or creates `db`. Unless told otherwise, memtables never fill and jobs run only when waited for. */
export function open(fs: FileSystem, settings: Partial<OpenSettings> = {}, directory = 'db'): Database {
  return Database.open(directory, {
    fs,
    scheduler: seededScheduler(1, 0),
    familyOptions: () => ({ mergeOperator: 'stringappend' }),
    ...settings,
    options: { createIfMissing: true, ...settings.options },
  });
}

export function familyOf(database: Database, name = 'default'): ColumnFamily {
  return database.columnFamily(name) ?? database.createColumnFamily(name);
}

/** From changes such as `k=v` (put), `k+v` (merge), `k-` (delete) and `k!` (single delete), or `family:k=v`. */
export function batchOf(database: Database, ...changes: readonly string[]): WriteBatch {
  const batch = new WriteBatch();
  for (const change of changes) {
    const [, name, key, action, value] =
      /^(?:(\w+):)?(\w*)([=+!-])(.*)$/s.exec(change) ?? assert.fail(change);
    const family = familyOf(database, name);
    if (action === '=') batch.put(family, utf8(key), utf8(value));
    else if (action === '+') batch.merge(family, utf8(key), utf8(value));
    else if (action === '-') batch.delete(family, utf8(key));
    else batch.singleDelete(family, utf8(key));
  }
  return batch;
}

/** Writes changes, separated by spaces, as one batch. */
export function write(database: Database, changes: string, options?: WriteOptions): number {
  return database.write(batchOf(database, ...changes.split(' ')), options);
}

/** Each row as `key=value`. */
export function scan(database: Database, name = 'default', options?: IteratorOptions): string[] {
  const rows: string[] = [];
  const iterator = database.iterator(
    database.columnFamily(name) ?? assert.fail(`no family ${name}`),
    options,
  );
  for (iterator.seekToFirst(); iterator.valid; iterator.next()) {
    rows.push(`${text(iterator.key())}=${text(iterator.value())}`);
  }
  iterator.close();
  return rows;
}

/** Each row of each family as `family:key=value`. */
export function scanAll(database: Database): string[] {
  return database.columnFamilies().flatMap(({ name }) => scan(database, name).map((row) => `${name}:${row}`));
}

/** Writes changes such as `k=v`, `k+v` and `k-`, in the order of their keys, as a file for ingestion. */
export function externalFile(
  fs: FileSystem,
  path: string,
  changes: readonly string[],
  options?: Partial<TableOptions>,
): string {
  const writer = new SstFileWriter(fs, path, options);
  for (const change of changes) {
    const [, key, action, value] = /^(\w*)([=+-])(.*)$/s.exec(change) ?? assert.fail(change);
    if (action === '-') writer.delete(utf8(key));
    else writer[action === '=' ? 'put' : 'merge'](utf8(key), utf8(value));
  }
  writer.finish();
  return path;
}

/** How many tables each level has, without the empty levels at the end. */
export function levelsOf(database: Database, name = 'default'): number[] {
  const levels = database
    .getLiveFilesMetaData()
    .filter((table) => table.columnFamilyName === name)
    .map((table) => table.level);
  return Array.from(
    { length: Math.max(-1, ...levels) + 1 },
    (_, level) => levels.filter((each) => each === level).length,
  );
}

/** Stands still unless it is slept on or set. */
export class TestClock implements Clock {
  seconds = 1_700_000_000;
  sleptMs = 0;

  nowMs(): number {
    return this.seconds * 1000 + this.sleptMs;
  }

  sleep(ms: number): void {
    this.sleptMs += ms;
  }
}

export function filesOf(fs: FileSystem, pattern: RegExp): string[] {
  return fs.list('db').filter((name) => pattern.test(name));
}

export function assertFails(code: EngineErrorCode, message: RegExp, action: () => unknown): void {
  assert.throws(action, (error) => {
    assert.ok(error instanceof EngineError, String(error));
    assert.equal(error.code, code, error.message);
    assert.match(error.message, message);
    return true;
  });
}
