import assert from 'node:assert/strict';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { test } from 'node:test';
import { parse } from 'csv-parse/sync';
import { exactDifferences } from './exact-differences.js';
import { cellOf, exact, paperFiles, repeated, wholePaper } from './paper.fixture.js';
import { isPaperFolder, paperFileTexts, readPaperFiles } from './raw-files.js';

function folderOf(context, files) {
  const folder = mkdtempSync(join(tmpdir(), 'powercut-test-'));
  context.after(() => rmSync(folder, { recursive: true }));
  for (const [name, text] of paperFileTexts(files)) writeFileSync(join(folder, name), text);
  return folder;
}

test('raw files read back as they were written', (context) => {
  const files = wholePaper();
  const folder = folderOf(context, files);
  assert.deepEqual(readPaperFiles(folder), files);
  assert.deepEqual([isPaperFolder(folder), isPaperFolder(join(folder, 'none'))], [true, false]);
});

test('a name is no formula in the CSV, and still reads back as it was', (context) => {
  const names = ['=1+1', "'=1", "''+x", "'plain", '-2', '@a', '12', '', 'a,"b"\r\nc', '＝x'];
  const files = paperFiles(
    names.flatMap((name) => repeated(cellOf('x', 'run', name, 'v', -1e-7), name, [1e21], name)),
  );
  const folder = folderOf(context, files);
  assert.deepEqual(readPaperFiles(folder), files);
  const rows = parse(readFileSync(join(folder, 'measurements.csv')), { columns: true });
  assert.ok(
    rows.every(({ scheme, host, metric }) => [scheme, host, metric].every((cell) => !/^[=+@＝-]/.test(cell))),
  );
});

test('a changed, missing or newer file is refused by name', (context) => {
  const files = paperFiles(
    repeated(cellOf('x', 'run', 'wal'), 'seconds', [1.25]),
    exact(cellOf('x', 'run', 'wal'), { syncs: 77 }),
  );
  const changed = (name, from, to) => {
    const folder = folderOf(context, files);
    writeFileSync(join(folder, name), readFileSync(join(folder, name), 'utf8').replace(from, to));
    assert.ok(isPaperFolder(folder));
    return () => readPaperFiles(folder);
  };
  assert.throws(changed('measurements.csv', '1.25', '1.2'), /measurements\.csv: its SHA-256/);
  assert.throws(changed('summary.json', '77', '78'), /summary\.json: its SHA-256/);
  assert.throws(
    changed('manifest.json', '"formatVersion": 1', '"formatVersion": 2'),
    /newer than this powercut/,
  );
  assert.throws(changed('manifest.json', '"seed"', '"sead"'), /manifest\.json: seed: missing/);
  const folder = folderOf(context, files);
  rmSync(join(folder, 'latency.csv'));
  assert.throws(() => readPaperFiles(folder), /latency\.csv: no such file/);
});

test('a value that could not be read again is not written', () => {
  const files = paperFiles(repeated(cellOf('x', 'run', 'wal'), 'seconds', [Number.NaN]));
  assert.throws(() => paperFileTexts(files), /measurements\.csv: row 2: value/);
});

test('exact values differ by value and by absence, and not by order', () => {
  const cell = cellOf('bounded', 'run', 'pasv', 'requests', 10);
  const values = exact(cell, { syncs: 1, flushes: 2 });
  assert.deepEqual(exactDifferences(values, values.toReversed()), []);
  assert.deepEqual(exactDifferences(values, exact(cell, { syncs: 3 })), [
    'bounded tpcc run pasv requests=10 syncs: 1 -> 3',
    'bounded tpcc run pasv requests=10 flushes: 2 -> absent',
  ]);
});
