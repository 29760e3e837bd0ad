import { AtomicFlush } from '../../engine/lsm/background/atomic-flush.js';
import { parseFileName, tableName, walName } from '../../engine/lsm/files/file-names.js';
import { WriteAheadLog } from '../../engine/lsm/log/write-ahead-log.js';
import { Recovery } from '../../engine/lsm/recovery/recovery.js';
import { WalRetention } from '../../engine/lsm/state/wal-retention.js';
import { CurrentFile } from '../../engine/lsm/version/current-file.js';
import { ManifestReader } from '../../engine/lsm/version/manifest-reader.js';
import { ManifestWriter } from '../../engine/lsm/version/manifest-writer.js';
import { Binlog } from '../../engine/relational/binlog/binlog.js';
import { CommitPipeline } from '../../engine/relational/commit-pipeline.js';
import { FileSystemError } from '../../faultfs/disk/file-system.js';
import type { PlantedBug } from './planted-bug.js';

const WAL = { scheme: 'wal' };
const WAL_WITH_ERRORS = { scheme: 'wal', faults: ['eio', 'enospc', 'fsync'] } as const;

/** Crash bugs of real stores, after their public reports. None was reproduced on the original program. */
export const PUBLIC_BUGS: readonly PlantedBug[] = [
  {
    name: 'current-unsynced',
    source: 'google/leveldb#74',
    planted: 'The new CURRENT is renamed into place without a sync of its contents.',
    setting: WAL,
    plant: (replace) =>
      replace(CurrentFile, 'writeTemporary', ({ folder }, _, name, contents) => {
        const file = folder.create(name);
        file.append(contents);
        file.close();
      }),
  },
  {
    name: 'first-manifest-unsynced',
    source: 'google/leveldb#189',
    planted: "A new database's first MANIFEST is not synced before CURRENT names it.",
    setting: WAL,
    plant: (replace) =>
      replace(ManifestWriter, 'syncSnapshot', ({ folder }, real) => {
        if (folder.has('CURRENT')) real();
      }),
  },
  {
    name: 'log-rotation-unsynced',
    source: 'google/leveldb#193',
    planted: 'The old WAL is closed without a sync when a new one begins.',
    setting: WAL,
    plant: (replace) => replace(WriteAheadLog, 'syncBeforeSwitch', () => {}),
  },
  {
    name: 'unlink-before-rename',
    source: 'google/leveldb#195',
    planted: 'The old MANIFEST is removed before the rename of CURRENT is synced.',
    setting: WAL,
    plant: (replace) =>
      replace(CurrentFile, 'syncRename', (current, real) => {
        const [live, { folder }] = [parseFileName(current.read())?.number, current];
        for (const { kind, name, number } of folder.numberedFiles()) {
          if (kind === 'manifest' && number !== live) folder.discard(name);
        }
        real();
      }),
  },
  {
    name: 'torn-manifest-fatal',
    source: 'google/leveldb#160',
    planted: 'A torn last record of the MANIFEST is taken for corruption.',
    setting: WAL,
    plant: (replace) => replace(ManifestReader, 'isTornTail', () => false),
  },
  {
    name: 'current-directory-unsynced',
    source: 'facebook/rocksdb#10573',
    planted: 'No sync of the directory follows the rename of CURRENT.',
    setting: WAL,
    plant: (replace) => replace(CurrentFile, 'syncRename', () => {}),
  },
  {
    name: 'table-name-unsynced',
    source: 'facebook/rocksdb#14780',
    planted: 'Recovery records the tables that it made from the WAL before their names are durable.',
    setting: WAL,
    plant: (replace) => replace(Recovery, 'syncTableNames', () => {}),
  },
  {
    name: 'append-after-failed-edit',
    source: 'facebook/rocksdb#6316',
    planted: 'After a failed append to the MANIFEST, the edit is appended again behind the broken record.',
    setting: WAL_WITH_ERRORS,
    plant: (replace) => {
      const retried = new Error('the append is to be tried again');
      let isFirstTry = false;
      replace(ManifestWriter, 'appendFailed', (_, real, error) => {
        if (isFirstTry && error instanceof FileSystemError) throw retried;
        real(error);
      });
      replace(ManifestWriter, 'commit', (_, real, edits) => {
        try {
          isFirstTry = true;
          real(edits);
        } catch (error) {
          isFirstTry = false;
          if (error !== retried) throw error;
          real(edits);
        }
      });
    },
  },
  {
    name: 'cleanup-after-failed-sync',
    source: 'facebook/rocksdb#6949',
    planted: "When the MANIFEST's sync reports failure, the tables that the edit names are deleted.",
    setting: WAL_WITH_ERRORS,
    plant: (replace) =>
      replace(ManifestWriter, 'syncFailed', ({ folder }, real, error, edits) => {
        for (const { table } of edits.flatMap((edit) => edit.newTables ?? []))
          folder.discard(tableName(table.number));
        real(error, edits);
      }),
  },
  {
    name: 'half-batch-after-log-error',
    source: 'facebook/rocksdb#12995',
    planted:
      'An I/O error drops a WAL record, and its batch goes on into the memtables, which flush one by one.',
    setting: WAL_WITH_ERRORS,
    plant: (replace) =>
      replace(WriteAheadLog, 'appendFailed', (_, real, error) => {
        if (!(error instanceof FileSystemError) || error.code !== 'EIO') real(error);
      }),
  },
  {
    name: 'torn-tail-second-open',
    source: 'cockroachdb/pebble#1212',
    planted:
      "Recovery begins its new WAL under a WAL's name, so after another crash the old one's torn tail is not the last.",
    differs: 'our open creates a WAL only to carry prepared transactions over, so it is planted there.',
    setting: WAL,
    plant: (replace) => replace(WriteAheadLog, 'stagingName', (wal) => walName(wal.number)),
  },
  {
    name: 'ack-behind-partial-record',
    source: 'fjall-rs/fjall#308',
    planted:
      'A short write to the binlog fails its own commit only, and later ones are acknowledged behind it.',
    setting: { ...WAL_WITH_ERRORS, scheme: 'pasv', workload: 'linkbench' },
    plant: (replace) => {
      const isShortWrite = (error: unknown): boolean =>
        error instanceof FileSystemError && error.code === 'ENOSPC' && /binlog\.\d+$/.test(error.path);
      replace(Binlog, 'markFailed', (_, real, error) => (isShortWrite(error) ? undefined : real(error)));
      replace(CommitPipeline, 'fail', (_, real, error) => (isShortWrite(error) ? undefined : real(error)));
    },
  },
  {
    name: 'prepare-log-deleted',
    source: 'facebook/rocksdb#9571',
    planted:
      'A flush deletes the WAL that holds the prepare of a transaction which has committed and is not yet flushed.',
    // In kv an idle family keeps every WAL.
    setting: { ...WAL, workload: 'linkbench' },
    plant: (replace) => replace(WalRetention, 'oldestWithCommittedPrepare', () => Number.POSITIVE_INFINITY),
  },
  {
    name: 'atomic-flush-skips-family',
    source: 'facebook/rocksdb#11148',
    planted: 'An atomic flush leaves out the newer writes of a family that is flushing already.',
    setting: { scheme: 'wal-off', workload: 'engine' },
    plant: (replace) =>
      replace(AtomicFlush, 'chooseFamilies', (_, real, families, asked) =>
        real(families, asked).filter((family) => asked.includes(family) || family.sealed.length === 0),
      ),
  },
];
