import assert from 'node:assert/strict';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { runExperiment, UsageError } from 'powercut/experiments';
import { scratchFolder } from '../faultfs/testing.fixture.js';
import { EXAMPLES, ROOT } from './plan/modules/modules.fixture.js';

/** Each name is a promise to users. Add with care, and never remove. */
const EXPORTED = {
  faultfs: {
    values: 'crashTest FileSystemError RealFileSystem',
    types:
      'CrashTest CrashTestResult FileLock FileStatus FileSystem PersistenceModel ReadableFile WritableFile',
  },
  engine: {
    values:
      'batchOf BinlogOnlyScheme Database EngineError findScheme readSchemeRecord SeededScheduler WriteBatch writeSchemeRecord',
    types: 'ColumnFamily PersistenceScheme SchemeContext SchemeDefinition TranslatedTransaction',
  },
  workloads: {
    values: 'KV LINKBENCH readRequest TPCC writeRequest',
    types: 'Random Request Row TableDefinition Transaction Workload WorkloadDefinition WorkloadSettings',
  },
  experiments: {
    values: 'runExperiment UsageError',
    types: 'Failure Result RunOptions RunOutcome Summary Timing',
  },
};

const textOf = (path) => readFileSync(join(ROOT, path), 'utf8');

test('the entry points export these names, and the manual lists them', async () => {
  const { exports } = JSON.parse(textOf('package.json'));
  assert.deepEqual(
    Object.keys(exports),
    Object.keys(EXPORTED).map((name) => `./${name}`),
  );
  for (const [name, { values, types }] of Object.entries(EXPORTED)) {
    assert.deepEqual(Object.keys(await import(`powercut/${name}`)).sort(), values.split(' ').sort());
    const statements = textOf(exports[`./${name}`].types).match(/^export .*/gm);
    const declared = statements.flatMap((line) =>
      /{(.*)}/.exec(line)[1].replaceAll('type ', '').match(/\w+/g),
    );
    assert.deepEqual(declared.sort(), `${values} ${types}`.split(' ').sort());
    const cells = [`powercut/${name}`, values, types].map((names) => `\`${names.replaceAll(' ', '`, `')}\``);
    assert.ok(textOf('docs/library.md').includes(`| ${cells.join(' | ')} |`), name);
  }
});

test('runExperiment loads modules, and writes a folder that it found empty', async (context) => {
  const out = join(scratchFolder(context), 'out');
  const experiment = {
    modules: join(EXAMPLES, 'bank.mjs'),
    scheme: 'wal',
    workload: 'bank',
    transactions: 3,
    maxStates: 3,
    expect: 'violations',
  };
  const { asExpected, summary } = await runExperiment(experiment, { jobs: 1, out });
  assert.deepEqual([asExpected, summary.results[0].workload, summary.results[0].states], [false, 'bank', 3]);
  assert.equal(JSON.parse(readFileSync(join(out, 'summary.json'), 'utf8')).results[0].states, 3);
  assert.ok(existsSync(join(out, 'report.html')));
  await assert.rejects(runExperiment(experiment, { out }), /is not empty/);
});

test('runExperiment refuses bad input', async (context) => {
  const file = join(scratchFolder(context), 'bad.yaml');
  writeFileSync(file, 'scheme: wal\nmodules: gone.mjs\n');
  for (const [experiment, options, message] of [
    [file, {}, /bad.yaml:2: .*gone.mjs: no such module/],
    [{ scheme: 'wall' }, {}, /unknown scheme "wall"/],
    [{ scheme: 'wal', modules: [1] }, {}, /modules/],
    [null, {}, /the experiment/],
    ['default', { jobs: 0 }, /jobs: must be a whole number/],
  ]) {
    await assert.rejects(runExperiment(experiment, options), (error) => {
      assert.match(error.message, message);
      return error instanceof UsageError;
    });
  }
});
