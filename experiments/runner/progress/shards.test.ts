import assert from 'node:assert/strict';
import { test } from 'node:test';
import { setImmediate } from 'node:timers/promises';
import { SimulatedFileSystem } from '../../../faultfs/disk/simulated-file-system.js';
import { smallPlan } from '../../search.fixture.js';
import { searchRun } from '../../subjects/crashes/search-task.js';
import { tally } from '../../subjects/crashes/tally.js';
import { piecesFor, piecesOf, runPieces } from '../pieces.js';
import { writeSynced } from './durable-files.js';
import { ProgressStore } from './progress-store.js';
import { parseShard } from './shard.js';
import { readShardSet } from './shard-set.js';
import { IDENTITY, unitPath } from './stored-work.js';
import { sampleIdentity } from './work.fixture.js';

const shardsOf = (of) => Array.from({ length: of }, (_, at) => ({ number: at + 1, of }));
const weightOf = (pieces) => pieces.flat().reduce((sum, { weight }) => sum + weight, 0);

test('--shard counts from 1', () => {
  assert.deepEqual(parseShard('2/2'), { number: 2, of: 2 });
  for (const typed of ['0/2', '3/2', '1/0', '1', '-1/2', '1.5/2', 'a/b', '', '1/2/3', '1/10001'])
    assert.throws(() => parseShard(typed), { name: 'UsageError', message: /--shard: must be I\/N/ });
});

test('every piece falls to one shard, and the shards get about as much', () => {
  const small = (scheme) => smallPlan({ scheme, faults: ['eio', 'fsync'] });
  const experiments = [
    [smallPlan({ scheme: 'pasv', maxStates: 2000, variedRuns: 40 })],
    [smallPlan({ scheme: 'pasv', model: 'process', sigkills: 210 })],
    [smallPlan({ scheme: 'wal', maxStates: 100_000 }), small('wal'), small('pasv')],
    Array.from({ length: 60 }, (_, at) => small(['wal', 'pasv', 'wal-off'][at % 3])),
  ];
  for (const plans of experiments) {
    for (const of of [1, 2, 3, 7]) {
      const all = piecesOf(plans);
      const dealt = shardsOf(of).map((shard) => piecesFor(plans, shard));
      assert.deepEqual(dealt.flat(2).map(JSON.stringify).sort(), all.flat().map(JSON.stringify).sort());
      for (const pieces of dealt) {
        const heaviest = Math.max(...all.flat().map(({ weight }) => weight));
        assert.ok(Math.abs(weightOf(pieces) - weightOf(all) / of) <= heaviest);
        assert.ok(pieces.flat().some(({ result }) => plans[result].scheme === plans[0].scheme));
      }
    }
  }
});

test('shards with different threads, and resumed with others, do each piece once', async () => {
  const plan = smallPlan({ scheme: 'wal-off-unsafe', transactions: 48, maxStates: 160 });
  const whole = piecesOf([plan])[0].map((piece) => searchRun(piece));
  const fs = new SimulatedFileSystem();
  let searches = 0;
  const start = (shard, jobs, allowed = Infinity) => {
    const run = async (_name, task) => {
      assert.ok(searches < allowed, 'stop');
      searches++;
      return searchRun(task);
    };
    const store = new ProgressStore(fs, `${shard.number}`, sampleIdentity({ shard }));
    return runPieces(piecesFor([plan], shard)[0], { jobs, run }, store);
  };
  const [first, second] = shardsOf(2);
  await assert.rejects(start(first, 3, 1), /stop/);
  await setImmediate();
  const shards = [await start(first, 2), await start(second, 1)].map((units) =>
    units.map(({ value }) => value),
  );
  assert.equal(searches, whole.length);
  assert.ok(shards.every((reports) => reports.some(({ states }) => states.length > 0)));
  const statesOf = (reports) => reports.flatMap(({ states }) => states.map((it) => it.fingerprint)).sort();
  assert.deepEqual(statesOf(shards.flat()), statesOf(whole));
  assert.deepEqual(tally(plan, shards.flat()).result.coverage, tally(plan, whole).result.coverage);
});

test('a merge names each shard that is missing, repeated, unfinished, damaged or mismatched', () => {
  const fs = new SimulatedFileSystem();
  const make = (folder, typed, { finished = true, ...change } = {}) => {
    const store = new ProgressStore(fs, folder, sampleIdentity({ ...change, shard: parseShard(typed) }));
    store.put(typed, folder);
    if (finished) store.seal();
  };
  for (const folder of ['a', 'copy', 'rotten', 'nameless', 'holed', 'mixed']) make(folder, '1/3');
  make('b', '2/3');
  make('c', '3/3');
  make('begun', '1/3', { finished: false });
  make('other', '1/3', { input: 'b' });
  make('newer', '1/3', { code: '2' });
  make('half', '1/2');
  fs.makeDirectory('empty');
  writeSynced(fs, unitPath('rotten', '1/3'), Buffer.from('x'));
  writeSynced(fs, unitPath('nameless', IDENTITY), Buffer.from('x'));
  writeSynced(fs, unitPath('mixed', '1/3'), fs.readFile(unitPath('other', '1/3')));
  fs.unlink(unitPath('holed', '1/3'));

  const { units, count } = readShardSet(fs, ['c', 'a', 'b']);
  assert.deepEqual([count, [...units.values()].map((unit) => unit.read().value)], [3, ['a', 'b', 'c']]);
  const refusals = {
    'a c': /^cannot merge: shard 2\/3 is missing$/,
    b: /shards 1\/3, 3\/3 are missing$/,
    'a b c copy': /shard 1\/3 is repeated: a and copy$/,
    'begun b c': /begun \(shard 1\/3\) is unfinished/,
    'rotten b c': /rotten \(shard 1\/3\) is damaged: rotten\/progress\/\w+\.unit fails its checksum/,
    'nameless b c': /nameless is damaged/,
    'holed b c': /holed \(shard 1\/3\) is damaged: it has lost/,
    'mixed b c': /mixed \(shard 1\/3\) is damaged: .* other work/,
    'other b c': /other \(shard 1\/3\) does not match b: .* another experiment/,
    'b newer c': /newer \(shard 1\/3\) does not match b: .* another version of powercut/,
    'half b c': /half \(shard 1\/2\) does not match b, which is one of 3/,
    'empty absent': /empty holds no shard.*; absent does not exist$/,
  };
  for (const [folders, message] of Object.entries(refusals))
    assert.throws(() => readShardSet(fs, folders.split(' ')), { name: 'UsageError', message });
  assert.throws(() => make('a', '2/3'), /a holds shard 1\/3 made by another command line; merge it/);
});
