import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { before, test } from 'node:test';
import { loadModules } from '../plan/modules/load-modules.js';
import { blocksOf, EXAMPLES, moduleWith, STARTER, schemeText } from '../plan/modules/modules.fixture.js';
import { kindsFound, searchHere, smallPlan } from '../search.fixture.js';
import { explainFailure } from '../subjects/crashes/explain-failure.js';

const examples = readdirSync(EXAMPLES).map((name) => join(EXAMPLES, name));
const bankText = readFileSync(join(EXAMPLES, 'bank.mjs'), 'utf8');

before(() => loadModules([...examples, join(STARTER, 'scheme.mjs')]));

/** Loads the example workload under another name, with one change. */
function loadBank(name, from, to) {
  assert.ok(bankText.includes(from), from);
  return loadModules([moduleWith(bankText.replace("'bank'", `'${name}'`).replace(from, to))]);
}

test('the reference shows each example as it is tested', () => {
  const shown = blocksOf('extending.md').map(({ body }) => body);
  assert.equal(examples.length, 3);
  for (const path of examples) assert.ok(shown.includes(readFileSync(path, 'utf8')), path);
});

test('the example scheme, workload and model hold together, and the control fails on them', () => {
  const settings = { workload: 'bank', model: 'ordered-names', maxStates: 30 };
  const { result } = searchHere(smallPlan({ ...settings, scheme: 'replay-all', syncBinlog: 3, clients: 2 }));
  assert.deepEqual([result.states, result.violations], [30, 0]);
  assert.ok(searchHere(smallPlan({ ...settings, scheme: 'wal-off-unsafe' })).result.violations > 0);
});

test("a user's model decides which states there are", async () => {
  const weak = readFileSync(join(EXAMPLES, 'ordered-names.mjs'), 'utf8');
  await loadModules([
    moduleWith(weak.replace("'ordered-names'", "'keeps-all'").replace('by-rule', 'all-survive')),
  ]);
  const statesUnder = (model) =>
    searchHere(smallPlan({ scheme: 'wal', model, crashes: [{ operation: 'write', file: 'binlog', nth: 4 }] }))
      .result.states;
  assert.equal(statesUnder('keeps-all'), 1);
  assert.ok(statesUnder('ordered-names') > 1);
});

test('the starter scheme holds, and replays less than the whole binlog', () => {
  const [own, all] = ['checkpoint', 'wal-off'].map(
    (scheme) =>
      searchHere(smallPlan({ scheme, transactions: 45, maxStates: scheme === 'wal-off' ? 1 : 40 })).result,
  );
  assert.deepEqual([own.states, own.violations], [40, 0]);
  assert.ok(own.replayedItems.max < all.replayedItems.max);
});

test("a user's invariants are checked", async () => {
  await loadBank('leaky-bank', '+ amount', '+ amount - 1');
  const { result } = searchHere(smallPlan({ scheme: 'wal', workload: 'leaky-bank', maxStates: 10 }));
  assert.ok(kindsFound(result).includes('invariant'));
});

test('a load whose last request commits nothing fails, since no invariant would be checked', async () => {
  await loadBank(
    'idle-bank',
    "yield* transaction.insert('account'",
    "if (id < 5) yield* transaction.insert('account'",
  );
  const plan = smallPlan({ scheme: 'wal', workload: 'idle-bank', transactions: 0, maxStates: 2 });
  assert.ok(kindsFound(searchHere(plan).result).includes('run-failed'));
});

test('a workload that cannot run is bad input', async () => {
  const cases = [
    ['length: load', 'length: 0', /has an empty load/],
    ['brokenInvariants', 'brokenInvariant', /lacks brokenInvariants\(\)/],
    ['*requests', 'async *requests', /has an async requests\(\)/],
    ['[account]', '[acount]', /cannot be created: ReferenceError: acount/],
    ['[account]', '[]', /needs a list of tables/],
    ['primaryKey', 'key', /has a bad tables\[0\]/],
  ];
  for (const [at, [from, to, message]] of cases.entries()) {
    await loadBank(`bad-${at}`, from, to);
    assert.throws(() => smallPlan({ scheme: 'wal', workload: `bad-${at}` }), { name: 'UsageError', message });
  }
});

test('a scheme that is wrong gives violations, each with a failure to replay', async () => {
  const subclass = (body) => `(context) => new (class extends Whole { ${body} })(context)`;
  const cases = [
    ['() => { throw "no"; }', /recovery failed: no/],
    ['() => undefined', /lacks newestPersistedTsn\(\), recover\(\)/],
    ['async () => ({})', /has an async create/],
    [subclass('async recover() { super.recover(); }'), /has an async recover\(\)/],
    [subclass('recover() {}'), /lost-commit/],
    [subclass('apply() {}'), /run-failed|log-mismatch/],
    [subclass('finishGroup() { this.oops(); }'), /this.oops is not a function/],
    [subclass('installedFlush() { throw new Error("in a job"); }'), /in a job/],
    [subclass('recover() { this.recover(); }'), /Maximum call stack/],
    [subclass('oldestNeededTsn() {}'), /oldestNeededTsn\(\) returned undefined/],
    [subclass('newestPersistedTsn() { return NaN; }'), /newestPersistedTsn\(\) returned NaN/],
  ];
  await loadModules([
    moduleWith(`import { BinlogOnlyScheme } from 'powercut/engine';
      class Whole extends BinlogOnlyScheme { oldestNeededTsn() { return 1; } }
      export const schemes = [${cases.map(([create], at) => schemeText(`wrong-${at}`, create))}];`),
  ]);
  for (const [at, [create, message]] of cases.entries()) {
    const plan = smallPlan({
      scheme: `wrong-${at}`,
      transactions: 8,
      maxStates: 8,
      engine: { writeBufferSize: 512 },
    });
    const { result, examples: failed } = searchHere(plan);
    assert.ok(result.violations > 0, create);
    const { violations } = explainFailure(plan, failed[0], 0);
    assert.match(JSON.stringify(violations), message, create);
  }
});
