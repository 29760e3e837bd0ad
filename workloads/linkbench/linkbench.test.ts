import assert from 'node:assert/strict';
import { test } from 'node:test';
import type { Row } from '../../engine/relational/schema.js';
import type { ScanOptions } from '../../engine/relational/transaction.js';
import { Random } from '../../faultfs/random.js';
import { MemoryStore, MemoryTransaction } from '../memory-store.fixture.js';
import { assertNear, assertShare, mean, take } from '../sampling.fixture.js';
import type { WorkloadSettings } from '../workload.js';
import { LINKBENCH } from './linkbench.js';

const EPOCH_MS = Date.UTC(2022, 0, 1);

function start(settings: WorkloadSettings) {
  const workload = LINKBENCH.create(settings, new Random(1));
  return {
    workload,
    store: new MemoryStore(workload.tables),
    load: workload.load(new Random(2)),
    stream: (generation = 0) => workload.requests(new Random(3), generation),
  };
}

test("column families come in the order of the paper's Table 2", () => {
  const { tables } = start({ load: 1 }).workload;
  const indexes = tables.flatMap((table) => [table.primaryKey, ...(table.indexes ?? [])]);
  assert.deepEqual(
    indexes.map(({ columnFamily, columns }) => `${columnFamily}: ${columns.join(' ')}`),
    [
      'link_primary: link_type id1 id2',
      'link_secondary: id1 link_type visibility time id2 version data',
      'count_primary: id link_type',
      'node_primary: id',
    ],
  );
});

test("operations are drawn in LinkBench's mix", () => {
  const percentages = {
    'add-link': 8.9886601,
    'delete-link': 2.9907664,
    'update-link': 8.0122125,
    'count-links': 4.8863567,
    'get-links': 0.5261142,
    'get-link-list': 50.7119145,
    'get-node': 12.9326683,
    'add-node': 2.5732789,
    'update-node': 7.366437,
    'delete-node': 1.0115914,
  };
  const [stream, draws] = [start({ load: 10_000 }).stream(), 200_000];
  const counts: Record<string, number> = {};
  let writing = 0;
  for (let draw = 0; draw < draws; draw++) {
    const { operation, writes } = stream.next().value;
    counts[operation] = (counts[operation] ?? 0) + 1;
    if (writes) writing++;
  }
  for (const [name, percent] of Object.entries(percentages)) {
    assertShare(name, counts[name], draws, percent / 100);
  }
  assertShare('writes', writing, draws, 0.309429463);
});

test('each link request has the hit rate of its kind', () => {
  // The only id is loaded with 90 links of each type, to the ids 1 to 90.
  const requests = take(start({ load: 1, maxDegree: 180 }).stream(), 30_000);
  const hitRates = { 'add-link': 0.05, 'update-link': 0.9, 'delete-link': 0.9, 'get-links': 0.5 };
  for (const [name, hitRate] of Object.entries(hitRates)) {
    const id2s = requests
      .filter(({ operation }) => operation === name)
      .flatMap(({ description }) => description.split('id2 ')[1].split(' ').map(Number));
    assertShare(name, id2s.filter((id2) => id2 <= 90).length, id2s.length, hitRate);
  }
});

test('0.3% of list requests read on from a full page, and no other request changes', () => {
  const fullPage: Row[] = new Array(10_001).fill({ time: 77 });
  const [firstPage, scans] = [fullPage.slice(1), [] as ScanOptions[]];
  class EndlessLists extends MemoryTransaction {
    override scan(_table: string, options: ScanOptions): Row[] {
      scans.push(options);
      return options.limit === 10_000 ? firstPage : fullPage;
    }
  }
  const { store, stream } = start({ load: 5 });
  const [running, neverRun, transaction] = [stream(), stream(), new EndlessLists(store)];
  let changed = 0;
  while (scans.length < 30_000) {
    const request = running.next().value;
    if (request.description !== neverRun.next().value.description) changed++;
    if (request.operation === 'get-link-list') request.run(transaction).next();
  }
  const continued = scans.filter(({ to }) => to !== undefined);
  assertShare('history reads', continued.length, scans.length, 0.003);
  assert.equal(changed, continued.length);
  assert.deepEqual([continued[0].to, continued[0].limit], [[77], 10_001]);
});

test('each generation adds nodes under ids of its own, at later times', () => {
  const { store, stream } = start({ load: 50 });
  const added = [0, 1, 2].flatMap((generation) =>
    take(stream(generation), 300)
      .filter(({ operation }) => operation === 'add-node')
      .map((request) => store.commit(request).writes[0].row as Row),
  );
  assert.deepEqual([added[0].id, added[1].id], [51, 52]);
  assert.equal(store.rows('node').length, added.length);
  assert.deepEqual(
    [...new Set(added.map(({ time }) => Number(time) - EPOCH_MS / 1000))],
    [0, 86_400, 172_800],
  );
});

test('the load gives each list consecutive links from the last 50 days, a count and a node', () => {
  const { store, load } = start({ load: 1000, maxDegree: 15 });
  store.commitAll(load);
  const links = store.rows('link');
  const linksPerId = new Array<number>(1001).fill(0);
  for (const { id, link_type, count, time, version } of store.rows('count')) {
    const ids = Array.from({ length: Number(count) }, (_, offset) => Number(id) + offset);
    const times = ids.map((id2) => Number(store.get('link', [link_type, id, id2])?.time));
    assert.deepEqual([time, version], [Math.max(...times), 0]);
    linksPerId[Number(id)] += ids.length;
  }
  assert.equal(Math.max(...linksPerId), 15);
  assert.equal(store.rows('count').length, 773);
  assert.ok(links.every((link) => link.visibility === 1 && link.version === 0));
  const ages = links.map(({ time }) => (EPOCH_MS - Number(time)) / 2 ** 32);
  assert.ok(ages.every((age) => age >= 0 && age < 1));
  assertNear('the mean age', mean(ages), 0.5, 0.03);
  assert.deepEqual(
    store.rows('node').map(({ id, version }) => [id, version]),
    Array.from({ length: 1000 }, (_, index) => [index + 1, 1]),
  );
});

test('ten link loaders start on the highest chunks, and take turns with the node loader', () => {
  const { store, load } = start({ load: 2048 * 20, loadBatchRows: 4 });
  const batches = take(load[Symbol.iterator](), 12).map((request) => store.commit(request).writes);
  assert.deepEqual(
    batches.map(([{ row }]) => Math.ceil(Number(row?.id1 ?? row?.id) / 2048)),
    [20, 19, 18, 17, 16, 15, 14, 13, 12, 11, 1, 20],
  );
  assert.equal(batches[10][0].table, 'node');
});

test('a load of several chunks reaches every id once, one table to a transaction', () => {
  const { workload, store, load } = start({ load: 4097, maxDegree: 1 });
  const batches = [...load].map((request) => store.commit(request).writes);
  assert.ok(batches.every((writes) => writes.every(({ table }) => table === writes[0].table)));
  const withLinks = Math.ceil(4097 * (1 - 0.45331606));
  const rowCounts = workload.tables.map(({ name }) => store.rows(name).length);
  assert.deepEqual(rowCounts, [withLinks, withLinks, 4097]);
  assert.equal(batches.flat().length, 2 * withLinks + 4097);
});
