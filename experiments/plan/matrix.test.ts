import assert from 'node:assert/strict';
import { test } from 'node:test';
import { planListing } from '../runner/plan-listing.js';
import { experimentFrom } from './experiment-file.js';

const plansOf = (settings) => experimentFrom({ scheme: 'wal', workload: 'kv', ...settings }).plans;
const partsOf = (settings) => plansOf(settings).map(({ part }) => part);
const upTo = (count) => Array.from({ length: count }, (_, at) => at + 1);

test('any setting varies, the schemes fastest, and the part names the values that each plan has', () => {
  const plans = plansOf({
    engine: { writeBufferSize: ['1KB', '2KB'] },
    scheme: ['wal', 'pasv'],
    clients: [1, 4],
  });
  assert.deepEqual(
    plans.map(({ clients, engine, scheme }) => `${clients} ${engine.writeBufferSize} ${scheme}`),
    ['1 1024', '1 2048', '4 1024', '4 2048'].flatMap((values) => [`${values} wal`, `${values} pasv`]),
  );
  for (const { part, clients, engine } of plans)
    assert.equal(part, `clients=${clients}, writeBufferSize=${engine.writeBufferSize}`);
});

test('lists work at any depth, and a list of one is that value', () => {
  for (const [settings, parts] of [
    [
      { engine: { blockCache: { capacity: [0, '1k'] } } },
      ['blockCache.capacity=0', 'blockCache.capacity=1024'],
    ],
    [
      { families: { owner_primary: { ttl: [0, '1min'] } } },
      [0, 60].map((s) => `families.owner_primary.ttl=${s}`),
    ],
    [{ crashes: [{ transaction: [5, 9] }] }, ['crashes[0].transaction=5', 'crashes[0].transaction=9']],
    [{ faults: [[], ['eio', 'kill']] }, ['faults=[]', 'faults=[eio, kill]']],
    [{ faults: ['eio', 'kill'], transactions: [5] }, ['']],
    [{ engine: [{}, { ttl: [1, 2] }] }, ['engine={}', 'engine={ttl=1}', 'engine={ttl=2}']],
    [
      { clients: [1, 2], parts: [{ name: 'a' }, { name: 'b', clients: 3 }] },
      ['a, clients=1', 'a, clients=2', 'b'],
    ],
  ]) {
    assert.deepEqual(partsOf(settings), parts);
  }
});

test('two results never look alike, and an error names the item of the list', () => {
  for (const [settings, message] of [
    [{ scheme: ['wal', 'pasv', 'WAL'] }, /^scheme\[2\]: wal stands twice/],
    [{ engine: { blockSize: ['1KB', 1024] } }, /^engine\.blockSize\[1\]: 1024 stands twice/],
    [{ engine: [{ ttl: [1, 2] }, { ttl: 2 }] }, /^engine\[1\]: \{ttl=2\} stands twice/],
    [{ engine: [{}, { blockSize: [1, '2GB'] }] }, /^engine\[1\]\.blockSize\[1\]: .* from 1 to 1073741824/],
    [{ parts: [{ name: 'a', runs: [1, 2] }, { name: 'a, runs=2' }] }, /two parts are called "a, runs=2"/],
  ]) {
    assert.throws(() => plansOf(settings), { name: 'UsageError', message });
  }
});

test('a matrix past the limit is refused before any plan is made', () => {
  const wide = { seed: upTo(101), transactions: upTo(100), scheme: 'never read' };
  assert.throws(() => plansOf(wide), {
    message: 'seed: the lists make 10100 combinations, and the limit is 10000',
  });
  const parts = ['a', 'b'].map((name) => ({ name, seed: upTo(51) }));
  assert.throws(() => plansOf({ ...wide, parts }), { message: /^parts\[1\]: the lists make 10200/ });
  const crashes = upTo(100).map((transaction) => ({ transaction }));
  assert.throws(() => plansOf({ seed: upTo(5000), crashes }), { message: /limit of 1000000 values/ });
  const families = Object.fromEntries(upTo(2000).map((name) => [name, { ttl: [1, 2] }]));
  assert.throws(() => plansOf({ families }), { message: /^families: the lists make far more/ });
  assert.throws(() => plansOf({ families, seed: [] }), { message: /^seed: must not be empty/ });
});

test('the listing has a line for each result, or for those of a shard', () => {
  const experiment = experimentFrom({
    name: 'a\u001bb',
    scheme: 'wal',
    transactions: [5, '1k'],
    faults: ['eio'],
  });
  assert.deepEqual(planListing(experiment).split('\n'), [
    'a\\x1bb',
    '',
    'result  scheme  workload   model  seed  method  transactions  runs  varied runs  max states  part',
    '     0  wal     linkbench  posix     1  search             5     9            0       5,000  transactions=5',
    '     1  wal     linkbench  posix     1  search         1,000     9            0       5,000  transactions=1000',
    '',
    '2 results. Nothing was run.',
  ]);
  const many = experimentFrom({ scheme: 'wal', seed: upTo(40), maxStates: 50 });
  const rows = [1, 2].map((number) =>
    planListing(many, { number, of: 2 })
      .match(/^ +\d+/gm)
      .map(Number),
  );
  assert.deepEqual([rows[0].length, new Set(rows.flat()).size], [20, 40]);
});
