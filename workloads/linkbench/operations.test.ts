import assert from 'node:assert/strict';
import { test } from 'node:test';
import type { Row } from '../../engine/relational/schema.js';
import { MemoryStore, MemoryTransaction } from '../memory-store.fixture.js';
import type { Request } from '../workload.js';
import { brokenCounts } from './invariants.js';
import { countLinks, getLinkList, getLinks, hideLink, upsertLink } from './link-operations.js';
import { addNode, deleteNode, updateNode } from './node-operations.js';
import { COUNT, LINK, NODE } from './tables.js';

const list = { id1: 7, linkType: 123456789 };
const [OLD, FRESH] = [Uint8Array.of(1), Uint8Array.of(2)];
const NOW = 9000;

function link(changes: Row = {}): Row {
  return {
    id1: 7,
    id2: 8,
    link_type: 123456789,
    visibility: 1,
    data: OLD,
    time: 100,
    version: 3,
    ...changes,
  };
}

function count(value: number, version = 4, time = 100): Row {
  return { id: 7, link_type: 123456789, count: value, time, version };
}

function storeOf(tables: Record<string, Row[]>): MemoryStore {
  const store = new MemoryStore([LINK, COUNT, NODE]);
  for (const [table, rows] of Object.entries(tables)) {
    for (const row of rows) store.commit({ run: (transaction) => transaction.put(table, row) });
  }
  return store;
}

const upsert: Request['run'] = (transaction) => upsertLink(transaction, list, 8, FRESH, NOW);
const hide: Request['run'] = (transaction) => hideLink(transaction, list, 8, NOW);
const upserted = link({ data: FRESH, time: NOW, version: 0 });
const hidden = link({ visibility: 0 });

const CASES: [name: string, run: Request['run'], links: Row[], counts: Row[], written: Row[]][] = [
  ['upserting an absent link inserts and counts it', upsert, [], [count(5)], [upserted, count(6, 5, NOW)]],
  ['upserting a visible link leaves the count alone', upsert, [link()], [count(5)], [upserted]],
  ['upserting a hidden link shows and counts it', upsert, [hidden], [count(5)], [upserted, count(6, 5, NOW)]],
  ['hiding an absent link writes nothing', hide, [], [count(5)], []],
  ['hiding a visible link keeps its other columns', hide, [link()], [count(5)], [hidden, count(4, 5, NOW)]],
  ['hiding a hidden link writes nothing', hide, [hidden], [count(5)], []],
  ['an upsert creates a missing count as 1', upsert, [], [], [upserted, count(1, 0, NOW)]],
  ['hiding creates a missing count as 0', hide, [link()], [], [hidden, count(0, 0, NOW)]],
  ['a count stops at 0', hide, [link()], [count(0)], [hidden, count(0, 5, NOW)]],
];

for (const [name, run, links, counts, written] of CASES) {
  test(name, () => {
    const { writes } = storeOf({ link: links, count: counts }).commit({ run });
    assert.deepEqual(
      writes.map(({ row }) => row),
      written,
    );
  });
}

test('point reads return hidden links, and a missing count reads as 0', () => {
  const transaction = new MemoryTransaction(storeOf({ link: [hidden], count: [count(5)] }));
  assert.deepEqual(getLinks(transaction, list, [7, 8]), [hidden]);
  assert.equal(countLinks(transaction, list), 5);
  assert.equal(countLinks(transaction, { ...list, id1: 8 }), 0);
});

test('a list holds its own visible links, newest first, and goes on after a given time', () => {
  const own = [20, 30, 10].map((time, id2) => link({ id2, time }));
  const others = [hidden, link({ id1: 8 }), link({ link_type: 123456790 })];
  const transaction = new MemoryTransaction(storeOf({ link: [...own, ...others] }));
  assert.deepEqual(getLinkList(transaction, list), [own[1], own[0], own[2]]);
  assert.deepEqual(getLinkList(transaction, list, 20), [own[2]]);
});

test('a node is added at version 1, stays at 2 when updated, and leaves its links when deleted', () => {
  const store = storeOf({ link: [link()], count: [count(1)] });
  const update = (timeMs: number) => store.commit({ run: (writer) => updateNode(writer, 7, FRESH, timeMs) });
  assert.deepEqual(update(1000).writes, []);
  store.commit({ run: (transaction) => addNode(transaction, 7, OLD, 2999) });
  assert.deepEqual(store.rows('node'), [{ id: 7, type: 2048, version: 1, time: 2, data: OLD }]);
  update(3000);
  update(4000);
  assert.deepEqual(store.rows('node'), [{ id: 7, type: 2048, version: 2, time: 4, data: FRESH }]);
  const { writes } = store.commit({ run: (transaction) => deleteNode(transaction, 7) });
  assert.deepEqual(writes, [{ table: 'node', key: [7] }]);
});

test('a count that is too high, too low or missing is reported', () => {
  const broken = (links: Row[], counts: Row[]) => brokenCounts(storeOf({ link: links, count: counts }).rows);
  const name = 'id1 7, type 123456789';
  assert.deepEqual(broken([link()], [count(1)]), []);
  assert.deepEqual(broken([hidden], []), []);
  assert.deepEqual(broken([hidden], [count(1)]), [`${name}: the count is 1, but visible links number 0`]);
  assert.deepEqual(broken([link()], [count(0)]), [`${name}: the count is 0, but visible links number 1`]);
  assert.deepEqual(broken([link()], []), [`${name}: there is no count row, but visible links number 1`]);
  assert.equal(broken([link({ link_type: 123456790 })], [count(1)]).length, 2);
});
