import assert from 'node:assert/strict';
import { test } from 'node:test';
import { describeOperation } from '../../../faultfs/disk/operation.js';
import { needs } from '../../../faultfs/testing.fixture.js';
import { runSettings } from '../../plan/run-settings.js';
import { kindsFound, searchHere, smallPlan } from '../../search.fixture.js';
import { recordRun } from '../crashes/run-recorder.js';
import { check, documentedVerdicts, settingsFor, verdictsOf } from './check.fixture.js';
import { exampleCommands } from './examples.js';
import { recordProgram } from './record-program.js';
import { withTemporaryFolder } from './temporary-folder.js';

const needsTraced = (program) => ({ ...needs(program), ...needs('strace') });

/** The documented searches take minutes. These shorter ones must come to the same verdicts. */
async function assertVerdicts(example, expected, maxStates) {
  const outcome = await check(exampleCommands(example), { models: Object.keys(expected), maxStates });
  assert.deepEqual(verdictsOf(outcome), expected);
  const documented = documentedVerdicts(example);
  assert.deepEqual({ ...documented, ...expected }, documented);
  return [...outcome.failures.values()];
}

test('SQLite corrupts with synchronous=OFF', needsTraced('sqlite3'), async () => {
  await assertVerdicts('sqlite-off', { process: 'holds', posix: 'corrupt, lost' }, 150);
});

test(
  'SQLite loses the last commit with FULL, for want of the sync that EXTRA adds',
  needsTraced('sqlite3'),
  async () => {
    const [failure, ...others] = await assertVerdicts('sqlite-full', { ext4: 'lost' }, 300);
    assert.deepEqual(others, []);
    assert.match(failure.calls[0], /lost: unlink.*bank\.db-journal/);
    assert.match(failure.suggestion, /^fsync the directory "\."/);
    await assertVerdicts('sqlite-extra', { posix: 'holds' }, 300);
  },
);

test('LevelDB loses acknowledged writes unless they are synced', needs('strace'), async () => {
  const [failure] = await assertVerdicts('leveldb-no-sync', { 'ext4-journal': 'lost' }, 20);
  assert.match(failure.suggestion, /^fsync the file "db\/\d+\.log"/);
  await assertVerdicts('leveldb-sync', { ext4: 'holds' }, 5000);
});

test("LevelDB's open depends on the order of directory operations", needs('strace'), async () => {
  await assertVerdicts('leveldb-sync', { btrfs: 'holds' }, 5000);
  const { failures } = await check(exampleCommands('leveldb-sync'), { models: ['posix'], maxStates: 60 });
  const corrupt = [...failures.values()].filter(({ title }) => title.includes('exits with 10'));
  const reordered = corrupt.find(({ calls }) =>
    /lost: rename.*CURRENT.*\n.*survives: unlink.*MANIFEST/.test(calls.join('\n')),
  );
  assert.deepEqual(reordered.models, ['posix']);
});

test(
  'RocksDB without a WAL keeps half a batch, unless it flushes atomically',
  needsTraced('db_bench'),
  async () => {
    await assertVerdicts('rocksdb-wal-off', { process: 'partial' }, 5000);
    await assertVerdicts('rocksdb-atomic-flush', { process: 'holds', btrfs: 'holds' }, 5000);
  },
);

for (const [scheme, verdict, maxStates] of [
  ['wal', 'holds', 3],
  ['pasv', 'holds', 3],
  ['wal-off-unsafe', 'corrupt', 2],
]) {
  test(
    `under ${scheme} the engine does on the real disk what it does on the simulator`,
    needs('strace'),
    async () => {
      const plan = smallPlan({ scheme, transactions: 12 });
      const commands = exampleCommands(`engine-${scheme}`);
      // Equal operations give equal crash states under every model.
      const changes = ({ operations }) =>
        operations.flatMap((it) =>
          it.type === 'note' ? [] : [[describeOperation(it), it.type === 'write' && Buffer.from(it.bytes)]],
        );
      const real = await withTemporaryFolder((scratch) => recordProgram(settingsFor(commands), scratch));
      const [first, ...simulatedChanges] = changes(recordRun(runSettings(plan, 0)).trace.recording);
      // The store first syncs its parent, which is outside the traced folder. The simulator's root is its own parent.
      assert.deepEqual(first, ['sync directory .', false]);
      assert.deepEqual(changes(real.recording), simulatedChanges);

      const failures = await assertVerdicts(`engine-${scheme}`, { posix: verdict }, maxStates);
      const kinds = failures.flatMap(({ rejection }) => rejection.output.map((line) => line.split(':')[0]));
      const simulated = kindsFound(searchHere(plan).result);
      assert.equal(simulated.length > 0, kinds.length > 0);
      assert.deepEqual(
        kinds.filter((kind) => !simulated.includes(kind)),
        [],
      );
    },
  );
}
