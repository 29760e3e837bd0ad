import assert from 'node:assert/strict';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { type TestContext, test } from 'node:test';
import { RealFileSystem } from '../../../faultfs/disk/real-file-system.js';
import { Random } from '../../../faultfs/random.js';
import { scratchFolder } from '../../../faultfs/testing.fixture.js';
import { assertFails, familyOf, open, scan, write } from '../database.fixture.js';
import { text, utf8 } from '../encoding/coding.js';
import { Model, randomChanges, randomKey } from '../model.fixture.js';

/** On the real disk, with a cache that is soon full: most blocks pass through a reused buffer. */
function openSmall(context: TestContext) {
  const directory = scratchFolder(context);
  const database = open(
    new RealFileSystem(),
    {
      options: { blockCache: { capacity: 512 } },
      familyOptions: () => ({ mergeOperator: 'stringappend', blockSize: 64, disableAutoCompactions: true }),
    },
    directory,
  );
  context.after(() => database.abandon());
  return { database, directory, family: familyOf(database) };
}

test('values, operands and turns of direction survive the reuse of buffers and iterators', (context) => {
  const { database, family } = openSmall(context);
  const random = new Random('buffers');
  const model = new Model();
  const snapshots = [];
  for (let step = 1; step <= 600; step++) {
    const changes = randomChanges(random, ['default'], 60);
    write(database, changes.join(' '));
    model.apply(changes);
    // They keep a key's operands apart, and so spread them over blocks.
    if (step % 7 === 0) snapshots.push(database.snapshot());
    if (step % 200 === 0) database.flush();
  }
  const keys = model.keys('default');
  const kept: [string | undefined, Uint8Array | undefined][] = [];
  for (let round = 0; round < 200; round++) {
    const walkers = [random.below(keys.length), random.below(keys.length)].map((at) => {
      const iterator = database.iterator(family);
      iterator.seek(utf8(keys[at]));
      return { iterator, at };
    });
    for (let move = 0; move < 8; move++) {
      const walker = random.pick(walkers);
      const key = randomKey(random, 60);
      kept.push([model.get('default', key), database.get(family, utf8(key))]);
      if (!walker.iterator.valid) continue;
      assert.equal(text(walker.iterator.keyView()), keys[walker.at]);
      assert.equal(text(walker.iterator.valueView()), model.get('default', keys[walker.at]));
      kept.push([model.get('default', keys[walker.at]), walker.iterator.value()]);
      const step = random.pick([1, -1]);
      walker.at += step;
      walker.iterator[step === 1 ? 'next' : 'prev']();
    }
    for (const { iterator } of walkers) iterator.close();
  }
  for (const [expected, value] of kept) assert.equal(value && text(value), expected);
  for (const snapshot of snapshots) snapshot.release();
  database.compactRange(family);
  assert.deepEqual(
    scan(database).map((row) => `default:${row}`),
    model.rows(['default']),
  );
});

test('a full cache takes in a block that keeps being read, and damage shows past the cache', (context) => {
  const { database, directory, family } = openSmall(context);
  write(
    database,
    Array.from({ length: 100 }, (_, index) => `k${100 + index}=${'v'.repeat(60)}${index}.`).join(' '),
  );
  database.flush();
  const table = join(directory, readdirSync(directory).find((name) => name.endsWith('.sst')) ?? '');
  const bytes = readFileSync(table);
  bytes[bytes.indexOf('v90.')] ^= 1;
  writeFileSync(table, bytes);
  for (let index = 100; index < 120; index++) database.get(family, utf8(`k${index}`));
  const { blockCacheHits } = database.statistics;
  for (let read = 0; read < 40; read++) database.get(family, utf8('k150'));
  assert.ok(database.statistics.blockCacheHits >= blockCacheHits + 24);
  for (let read = 0; read < 2; read++)
    assertFails('corruption', /checksum/, () => database.get(family, utf8('k190')));
});
