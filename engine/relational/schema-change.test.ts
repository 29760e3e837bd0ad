import assert from 'node:assert/strict';
import { test } from 'node:test';
import { newTable, withIndexes } from './schema-change.js';

const id = { name: 'id', type: 'int32' };
const note = { name: 'note', type: 'bytes', nullable: true };
const byNote = { name: 'byNote', columns: ['note'], columnFamily: 'notes' };
const DEFINITION = { name: 't', columns: [id, note], primaryKey: { columns: ['id'], columnFamily: 'rows' } };
const PLACE = { tsn: 7, nextIndexId: 300 };

test('each index gets the next number, its transaction, and the rest of the primary key', () => {
  const table = withIndexes(newTable(DEFINITION, PLACE).stored, [byNote], { tsn: 9, nextIndexId: 305 });
  assert.deepEqual(
    table.indexes.map((index) => [index.name, index.id, index.createdAt, index.columns]),
    [
      ['PRIMARY', 300, 7, [id]],
      ['byNote', 305, 9, [note, id]],
    ],
  );
});

test('a bad definition is refused with its cause', () => {
  for (const [change, message] of [
    [{ name: '' }, /a table needs a name/],
    [{ primaryKey: undefined }, /table t: it has no primary key/],
    [{ columns: [id, id] }, /column id stands twice/],
    [{ columns: [id, { type: 'text' }] }, /a column has no name/],
    [{ columns: [id, { name: 'x', type: 'toString' }] }, /column x has the unknown type toString/],
    [{ columns: [id, { name: '__proto__', type: 'text' }] }, /no column can be called __proto__/],
    [{ columns: [{ ...id, nullable: true }] }, /column id is in the primary key and cannot be nullable/],
    [{ primaryKey: { columns: [], columnFamily: 'rows' } }, /index PRIMARY has no column/],
    [{ primaryKey: { columns: ['id'] } }, /index PRIMARY names no column family/],
    [{ indexes: [{ ...byNote, name: undefined }] }, /an index has no name/],
    [{ indexes: [{ ...byNote, columns: ['x'] }] }, /index byNote names the unknown column x/],
    [{ indexes: [{ ...byNote, columns: ['id', 'id'] }] }, /in index byNote, column id stands twice/],
    [{ indexes: [{ ...byNote, columnFamily: '__system__' }] }, /cannot live in __system__/],
    [{ indexes: [{ ...byNote, name: 'PRIMARY' }] }, /index PRIMARY stands twice/],
  ]) {
    assert.throws(() => newTable({ ...DEFINITION, ...change }, PLACE), { code: 'invalid-argument', message });
  }
});

test('a row must have just the columns of its table, and a key just those of its index', () => {
  const table = newTable(DEFINITION, PLACE);
  for (const [attempt, message] of [
    [() => table.checkedRow({ id: 1 }), 't.note is bytes, but got nothing'],
    [() => table.checkedRow({ id: 1, note: null, extra: 1 }), 't has no column extra'],
    [() => table.checkedKey([]), 't.PRIMARY has 1 columns, but got 0 values'],
    [() => table.checkedKey([1, 2]), 't.PRIMARY has 1 columns, but got 2 values'],
    [() => table.checkedKey(['1']), 't.id is int32, but got "1"'],
  ]) {
    assert.throws(attempt, { code: 'invalid-argument', message });
  }
});

test('a checked row is what the disk will give back, whatever the caller does next', () => {
  const bytes = Buffer.of(1);
  const row = newTable(DEFINITION, PLACE).checkedRow({ id: -0, note: bytes });
  bytes[0] = 2;
  assert.deepEqual(row, { id: 0, note: Uint8Array.of(1) });
});
