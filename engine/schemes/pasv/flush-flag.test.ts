import assert from 'node:assert/strict';
import { test } from 'node:test';
import { commit, entriesOf } from '../store.fixture.js';
import { decodeFlushFlag, encodeFlushFlag, flushFlagKey } from './flush-flag.js';
import { put, Scene } from './scene.fixture.js';

const hex = (bytes) => Buffer.from(bytes).toString('hex');

test('a flag is four little-endian numbers of eight bytes', () => {
  const flag = { familyId: 2, tsn: 0x0103, firstLsn: 2 ** 32 + 5, lastLsn: 2 ** 53 - 1 };
  const bytes = encodeFlushFlag(flag);
  assert.deepEqual(hex(bytes).match(/.{16}/g), [
    '0200000000000000',
    '0301000000000000',
    '0500000001000000',
    'ffffffffffff1f00',
  ]);
  assert.deepEqual(decodeFlushFlag(bytes), flag);
  assert.throws(() => decodeFlushFlag(bytes.subarray(1)), { code: 'corruption' });
});

test('its key is 128 bits of a SHA-256 over the store and the family, with the first byte set', () => {
  assert.equal(hex(flushFlagKey(new Uint8Array(16), 2)), 'ff5c35898d2cf4c1a70d3ed5cc85ccc2');
  const keys = [1, 2].flatMap((seed) => {
    const scene = new Scene({ seed }).withTables('one', 'two');
    return ['one', 'two'].map((name) => hex(scene.flagKey(name)));
  });
  assert.equal(new Set(keys).size, 4);
});

test('it takes no LSN, and an empty memtable gets none', () => {
  const scene = new Scene().withTables('used', 'empty');
  commit(scene.store, put('used', 1));
  const { lastSequence } = scene.opened.database;
  scene.flush('used', 'empty');
  assert.equal(scene.opened.database.lastSequence, lastSequence);
  assert.equal(scene.flag('used').lastLsn, entriesOf(scene.store, 'used')[0].lsn);
  assert.equal(scene.flag('empty'), undefined);
});

test('a raw scan of the family shows it, and no scan of a table does', () => {
  const scene = new Scene().withTables('rows');
  const ids = [-(2 ** 31), 0, 2 ** 31 - 1];
  commit(scene.store, ...ids.map((id) => put('rows', id)));
  scene.flush('rows');
  const raw = scene.opened.database.iterator(scene.family('rows'));
  raw.seekToLast();
  assert.deepEqual(raw.key(), scene.flagKey('rows'));
  const scan = (options) =>
    scene.store
      .begin()
      .scan('rows', options)
      .map(({ id }) => id);
  assert.deepEqual(scan({}), ids);
  assert.deepEqual(scan({ descending: true }), ids.toReversed());
  assert.deepEqual(scan({ from: [ids[2]], to: [ids[2]] }), [ids[2]]);
});

test('the newest flag is the one that compaction keeps', () => {
  const events = [];
  const scene = new Scene({ onEvent: (name) => events.push(name) }).withTables('rows');
  for (let id = 0; id < 4; id++) {
    commit(scene.store, put('rows', id));
    scene.flush('rows');
  }
  scene.store.waitForBackgroundWork();
  assert.ok(events.includes('compaction-installed'));
  assert.equal(scene.crashed().flag('rows').tsn, 5);
});
