import assert from 'node:assert/strict';
import { test } from 'node:test';
import { ManifestReader } from '../../../engine/lsm/version/manifest-reader.js';
import { Binlog } from '../../../engine/relational/binlog/binlog.js';
import { SegmentDirectory } from '../../../engine/relational/binlog/segment-directory.js';
import { CommitPipeline } from '../../../engine/relational/commit-pipeline.js';
import { Store } from '../../../engine/relational/store.js';
import { TableReader } from '../../../engine/relational/table-reader.js';
import { Translator } from '../../../engine/relational/translator.js';
import { PasvScheme } from '../../../engine/schemes/pasv/pasv.js';
import { InterceptedFileSystem } from '../../../faultfs/disk/intercepted-file-system.js';
import { SimulatedFileSystem } from '../../../faultfs/disk/simulated-file-system.js';
import { withPlanted } from '../../bugs/planted-bugs.js';
import { kindsFound, searchHere, smallPlan } from '../../search.fixture.js';

function found(plant, settings = {}) {
  return withPlanted(plant, () => searchHere(smallPlan({ scheme: 'pasv', ...settings })).result);
}

test('a binlog that is never synced loses commits under posix, and none if only the process dies', () => {
  const plant = (replace) => replace(Binlog, 'sync', () => {});
  assert.ok(found(plant, { maxStates: 10 }).violationKinds['lost-commit'] > 0);
  assert.equal(found(plant, { model: 'process' }).violations, 0);
});

test('a replay at other LSNs is an lsn-mismatch and nothing else', () => {
  const result = found(
    (replace) =>
      replace(PasvScheme, 'replay', (_, real, it) => real({ ...it, firstLsn: it.firstLsn + 1000 })),
    { workload: 'linkbench', engine: { writeBufferSize: 2 ** 20 }, maxStates: 40 },
  );
  assert.ok(result.violationKinds['lsn-mismatch'] > 10);
  assert.equal(result.violationKinds['not-a-prefix'] + result.violationKinds['lost-commit'], 0);
});

test('a replay that drops the last transaction is a log-mismatch even where it was not acknowledged', () => {
  const result = found((replace) =>
    replace(PasvScheme, 'replay', (scheme, real, it) => it.tsn < scheme.context.binlog.lastTsn && real(it)),
  );
  assert.ok(result.violationKinds['log-mismatch'] > result.violationKinds['lost-commit']);
});

test('a torn tail that recovery leaves in place makes the store not reusable', () => {
  const result = found(
    (replace) =>
      replace(InterceptedFileSystem, 'openForWriting', (_, real, path) =>
        Object.assign(real(path), { truncate: () => {} }),
      ),
    { maxStates: 150 },
  );
  assert.deepEqual(kindsFound(result), ['not-reusable']);
});

test('a wrong read fails the run before any crash', () => {
  const result = found((replace) =>
    replace(TableReader, 'get', (_, real, ...parameters) => {
      const row = real(...parameters);
      return row?.balance === undefined ? row : { ...row, balance: row.balance + 1 };
    }),
  );
  assert.ok(
    result.causes.some(({ title }) => /^run-failed with the power on: .*a read of account/.test(title)),
  );
});

test('an index that is not kept up is caught, since the oracle does not share the translation', () => {
  const result = found((replace) =>
    replace(Translator, 'translate', (_, real, it) => real(it).filter(({ type }) => type !== 'singleDelete')),
  );
  assert.ok(result.violationKinds['index-mismatch'] > 0);
});

test('a recovery that hangs is a violation, and the search goes on', () => {
  const hangAtFive = (replace) =>
    replace(PasvScheme, 'recover', (scheme, real) => {
      if (scheme.context.binlog.lastTsn === 6) for (;;);
      real();
    });
  const crashes = [{ transaction: 1 }, { transaction: 5 }];
  const result = found(hangAtFive, { timeoutMs: 1000, model: 'process', crashes });
  assert.deepEqual([result.states, result.violations], [2, 1]);
  assert.equal(result.causes[0].title, 'open-failed: the store hangs');
});

test('a wrong scan fails the run, be it short or out of order', () => {
  for (const spoil of [(entries) => entries.slice(1), (entries) => entries.reverse()]) {
    const plant = (replace) =>
      replace(TableReader, 'entries', (_, real, table, options, ...rest) => {
        const entries = real(table, options, ...rest);
        return options?.prefix ? spoil(entries) : entries;
      });
    const { causes } = found(plant, { workload: 'linkbench', maxStates: 1 });
    assert.ok(causes.some(({ title }) => title.includes('a scan of link')));
  }
});

test('a store that syncs less often than it was told to cannot talk its way out', () => {
  const result = found((replace) => replace(Binlog, 'sync', () => {}), {
    syncBinlog: 4,
    maxStates: 100,
    engine: { writeBufferSize: 2 ** 20 },
  });
  assert.ok(result.violationKinds['lost-commit'] > 0);
});

test('damage counts as detected only if the store itself reports it', () => {
  const settings = {
    faults: [{ kind: 'bitrot', file: 'binlog' }],
    binlogSegmentBytes: 2 ** 20,
    maxStates: 20,
  };
  const garbleErrors = (replace) =>
    replace(Store, 'resume', (_, real) => {
      try {
        real();
      } catch {
        throw new TypeError('oops');
      }
    });
  const { damage, violations } = found(garbleErrors, settings);
  assert.ok(damage.detected === 0 && violations > 0);
});

test('rot in the last commit never leaves part of it behind', () => {
  const crashes = Array.from({ length: 24 }, (_, at) => ({ transaction: at + 1 }));
  const settings = {
    scheme: 'act-1',
    crashes,
    faults: [{ kind: 'bitrot', file: 'binlog' }],
    binlogSegmentBytes: 1,
    maxStates: 100,
  };
  const lastCrashes = Array.from({ length: 20 }, (_, at) => ({
    event: 'flush-installed',
    family: 'account_primary',
    nth: at + 1,
  }));
  const unvouched = (replace) =>
    replace(Binlog, 'vouchThroughLsn', (binlog, _, lsn) => binlog.syncThroughLsn(lsn));
  assert.ok(found(unvouched, { ...settings, crashes: lastCrashes }).violationKinds['not-a-prefix'] > 0);
  assert.equal(found(() => {}, { ...settings, crashes: [...crashes, ...lastCrashes] }).violations, 0);
});

test('a store that has failed and still takes writes is caught', () => {
  const faults = [{ kind: 'eio', operation: 'write', file: 'table' }];
  const result = found(
    (replace) => {
      replace(CommitPipeline, 'checkWritable', () => {});
      replace(CommitPipeline, 'commit', function* (_, real, events) {
        if (events[0].table.name === 'probe') return { tsn: 0, durable: true };
        return yield* real(events);
      });
    },
    { faults, engine: { writeBufferSize: 512 }, maxStates: 4 },
  );
  assert.match(result.causes[0].title, /has failed, and yet it took a write/);
});

test('a recovery that trusts a retried sync is caught after a restart without a reboot', () => {
  const faults = [{ kind: 'fsync', behaviour: 'clean', file: 'binlog', nth: 12, afterwards: 'restart' }];
  const withoutRewrite = (replace) =>
    replace(InterceptedFileSystem, 'openForWriting', (_, real, path) =>
      Object.assign(real(path), { writeAt: () => {} }),
    );
  assert.ok(found(withoutRewrite, { faults, maxStates: 20 }).violations > 0);
  assert.equal(found(() => {}, { faults }).violations, 0);
});

test('rot that is taken for a torn tail is a violation, unless it is in the last record', () => {
  const settings = {
    scheme: 'wal-off',
    faults: [{ kind: 'bitrot', file: 'binlog' }],
    binlogSegmentBytes: 2 ** 20,
    maxStates: 120,
  };
  const cutAtFirstDamage = (replace) =>
    replace(SegmentDirectory, 'load', (_, real, number) => {
      try {
        return real(number);
      } catch (error) {
        const end = Number(/at byte (\d+)/.exec(error.message)?.[1]);
        if (!end) throw error;
        const shorter = (inner) =>
          inner(SimulatedFileSystem, 'readFile', (_fs, read, path) => read(path).subarray(0, end));
        return withPlanted(shorter, () => real(number));
      }
    });
  const [careless, careful] = [found(cutAtFirstDamage, settings), found(() => {}, settings)];
  assert.equal(careful.violations, 0);
  assert.ok(careful.damage.detected > 10);
  assert.ok(careless.violations > 10);
  assert.equal(careless.damage.undecidable, careful.damage.undecidable);
  assert.match(careless.causes[0].title, /after damage to synced bytes of binlog/);
});

test('a transaction that does not keep to its snapshot is caught', () => {
  const settings = {
    workload: 'tpcc',
    load: 1,
    clients: 10,
    transactions: 60,
    isolation: 'repeatable-read',
    maxStates: 1,
  };
  const { causes } = found((replace) => replace(Store, 'begin', (_, real) => real()), settings);
  assert.match(causes[0].title, /^run-failed .*a (read|scan) of/);
});

test('wrong row values in the binlog are caught under wal, whose recovery never applies them', () => {
  const spoil = (payload) =>
    Buffer.from(Buffer.from(payload).toString('latin1').replace('load.', 'LOAD.'), 'latin1');
  const result = found(
    (replace) => replace(Binlog, 'append', (_, real, payloads, lsn) => real(payloads.map(spoil), lsn)),
    { scheme: 'wal', binlogSegmentBytes: 2 ** 20, maxStates: 10 },
  );
  assert.ok(result.violationKinds['log-mismatch'] > 0);
});

test('a drop that leaves its entries behind is caught, though no table shows them', () => {
  const result = found(
    (replace) =>
      replace(Translator, 'translate', (_, real, { events, ...rest }) =>
        real({
          ...rest,
          events: events.map((it) => (it.keys ? { ...it, keys: it.keys.map(() => []) } : it)),
        }),
      ),
    { scheme: 'wal', maxStates: 10 },
  );
  assert.ok(result.violationKinds['index-mismatch'] > 0);
});

test('a lost file and a misdirected write are detected or harmless, and stale blocks break nothing', () => {
  const faults = ['lost-file', 'misdirected', 'stale'];
  const result = found(() => {}, { scheme: 'wal', faults, runs: 4, maxStates: 240 });
  assert.deepEqual(result.causes, []);
  assert.ok(result.damage.detected > 20 && result.damage.harmless > 0);
  assert.ok(
    faults.every((fault) => result.faults[fault] > 0),
    JSON.stringify(result.faults),
  );
});

test('an engine that does not notice a lost WAL is caught', () => {
  const unlinked = (replace) =>
    replace(ManifestReader, 'read', (_, real) => ({ ...real(), walLink: undefined }));
  const result = found(unlinked, { scheme: 'wal', faults: ['lost-file'], runs: 2, maxStates: 160 });
  assert.ok(result.causes.some(({ title }) => /after the loss of db\/N.log/.test(title)));
});
