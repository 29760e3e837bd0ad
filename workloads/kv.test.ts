import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Random } from '../faultfs/random.js';
import { KV } from './kv.js';
import { MemoryStore, type Write } from './memory-store.fixture.js';
import { assertNear, assertShare, take } from './sampling.fixture.js';

const workload = KV.create({ load: 40 }, new Random(1));
const loadedStore = () => new MemoryStore(workload.tables).commitAll(workload.load(new Random(2)));
const rowName = ({ table, key }: Write) => `${table} ${key}`;

function commitRequests(count: number, generation = 0): (readonly Write[])[] {
  const store = loadedStore();
  const requests = take(workload.requests(new Random(3), generation), count);
  return requests.map((request) => store.commit(request).writes);
}

const transactions = commitRequests(4000).filter((writes) => writes.length > 0);
const writes = transactions.flat();

test('each value names the generation and the request that wrote it', () => {
  for (const [number, written] of commitRequests(100, 7).entries()) {
    for (const { row } of written) {
      if (row === undefined) continue;
      assert.match(String(row.key), /^[kh]0[0-3]\d$/);
      assert.match(String(row.value), new RegExp(`^g7-r${number}(-first)?$`));
      assert.ok(String(row.padding).startsWith(`g7-r${number}`));
    }
  }
});

test('accounts are written most, holds less and owners never', () => {
  const count = (table: string) => writes.filter((write) => write.table === table).length;
  assertShare('the share of writing requests', transactions.length, 4000, 0.85);
  assertNear('account writes per hold write', count('account') / count('hold'), 160 / 55, 0.25);
  assert.equal(count('owner'), 0);
  assert.equal(loadedStore().rows('owner').length, 40);
});

test('the counted table gets as many deletes as inserts', () => {
  assert.deepEqual(
    workload.tables.filter((table) => table.countRows).map((table) => table.name),
    ['hold'],
  );
  const holds = writes.filter((write) => write.table === 'hold');
  assertNear('the share of deletes', holds.filter(({ row }) => !row).length / holds.length, 0.5, 0.02);
});

test('a transaction writes one to four rows, and now and then one of them twice', () => {
  const rowCounts = transactions.map((written) => new Set(written.map(rowName)).size);
  assert.deepEqual([...new Set(rowCounts)].sort(), [1, 2, 3, 4]);
  const repeating = transactions.filter((written, index) => written.length > rowCounts[index]);
  assertShare('the share that write a row twice', repeating.length, transactions.length, 10 / 85);
});

test('most rows are short, and one in 25 is longer than a sector', () => {
  const lengths = writes.flatMap(({ row }) => (row ? [String(row.padding).length] : []));
  const long = lengths.filter((length) => length >= 600 && length <= 1500).length;
  assert.equal(lengths.filter((length) => length >= 12 && length <= 80).length, lengths.length - long);
  assertShare('the share of long rows', long, lengths.length, 0.04);
});

test('losing one row of a transaction that moves money breaks the total', () => {
  let checked = 0;
  for (const request of take(workload.requests(new Random(4), 0), 40)) {
    const written = loadedStore().attempt(request).writes;
    const rows = new Set(written.map(rowName));
    // A hold that is inserted and deleted again moves no money.
    if (rows.size < 2 || request.operation === 'toggle-hold-twice') continue;
    for (const lost of rows) {
      const store = loadedStore();
      store.apply(written.filter((write) => rowName(write) !== lost));
      assert.match(workload.brokenInvariants(store.rows).join(), /^the balances .* not 6000$/);
      checked++;
    }
  }
  assert.ok(checked > 40);
});

test('a missing account or owner is reported', () => {
  const store = loadedStore();
  store.apply([{ table: 'owner', key: ['k017'] }]);
  assert.deepEqual(workload.brokenInvariants(store.rows), ['owner has 39 rows, not 40']);
  store.apply([{ table: 'account', key: ['k017'] }]);
  assert.deepEqual(workload.brokenInvariants(store.rows), [
    'account has 39 rows, not 40',
    'owner has 39 rows, not 40',
    'the balances of accounts and holds add up to 5900, not 6000',
  ]);
});
