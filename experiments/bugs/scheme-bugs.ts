/** Planted bugs of the schemes. */

import { FlushJob } from '../../engine/lsm/background/flush-job.js';
import { WritePath } from '../../engine/lsm/write/write-path.js';
import { Binlog } from '../../engine/relational/binlog/binlog.js';
import { Epochs } from '../../engine/schemes/pasv/epochs.js';
import { PasvScheme } from '../../engine/schemes/pasv/pasv.js';
import { BoundedPasvScheme } from '../../engine/schemes/pasv/pasv-bounded.js';
import { WalReplayGuard } from '../../engine/schemes/wal-lazy.js';
import type { PlantedBug } from './planted-bug.js';

const PASV = { scheme: 'pasv' };

/** Ways to get wrong what the PASV paper leaves open. The numbers are those of the cases in docs/schemes.md. */
export const PASV_BUGS: readonly PlantedBug[] = [
  {
    name: 'flagless-family-ignored',
    source: 'PASV case 1',
    planted: 'A family that has no flush flag is left out of the global persistence point.',
    setting: PASV,
    plant: (replace) =>
      replace(Epochs, 'globalPersistencePoint', ({ flags }, real, creationPoints) =>
        flags.length === 0 ? real(creationPoints) : Math.min(...flags.map((flag) => flag.tsn)),
      ),
  },
  {
    name: 'memtables-out-of-order',
    source: 'PASV case 2',
    planted: 'A memtable is installed as soon as it is flushed, also before an older one of its family.',
    setting: PASV,
    plant: (replace) =>
      replace(FlushJob, 'installableMemtables', (_job, _real, sealed) =>
        sealed.filter((memtable) => memtable.flushedTables !== undefined),
      ),
  },
  {
    name: 'flush-outruns-binlog',
    source: 'PASV case 5',
    planted: 'A flush is installed without a sync of the binlog, which is not synced at commit.',
    setting: { ...PASV, syncBinlog: 0 },
    plant: (replace) => replace(PasvScheme, 'installingFlush', () => {}),
  },
  {
    name: 'lsns-recounted',
    source: 'PASV case 6',
    planted: 'Replay counts LSNs on from the first transaction, and misses those used up outside the binlog.',
    setting: PASV,
    plant: (replace) => {
      const nextLsns = new WeakMap<PasvScheme, number>();
      replace(PasvScheme, 'replay', (scheme, real, transaction) => {
        const firstLsn = nextLsns.get(scheme) ?? transaction.firstLsn;
        nextLsns.set(scheme, firstLsn + transaction.items.length);
        real({ ...transaction, firstLsn });
      });
    },
  },
  {
    name: 'skip-by-transaction',
    source: 'PASV case 4',
    planted:
      "Replay skips by TSN alone, so a flag's transaction is applied again. The engine's guard against that is off too.",
    setting: PASV,
    plant: (replace) => {
      replace(Epochs, 'isPersisted', (_, real, familyId, tsn) =>
        real(familyId, tsn, Number.POSITIVE_INFINITY),
      );
      replace(WritePath, 'checkSequenceRises', () => {});
    },
  },
  {
    name: 'purge-past-global-point',
    source: 'PASV case 7',
    planted: 'Each rotation of the binlog purges all older segments.',
    setting: PASV,
    plant: (replace) =>
      replace(Binlog, 'rotate', (binlog, real) => {
        real();
        binlog.purgeBefore(binlog.header.firstTsn);
      }),
  },
];

/** Ways to get wrong the order of things in the schemes that the PASV paper does not have. */
export const SCHEME_BUGS: readonly PlantedBug[] = [
  {
    name: 'purge-before-advance-durable',
    source: 'pasv-bounded',
    planted:
      'The binlog is purged as soon as an advance is sealed into a memtable, before its table is installed.',
    setting: { scheme: 'pasv-bounded-1' },
    plant: (replace) => {
      const sealedPoints = new WeakMap<BoundedPasvScheme, number>();
      replace(BoundedPasvScheme, 'advanceFor', (scheme, real, family) => {
        const advance = real(family);
        sealedPoints.set(scheme, Math.min(advance.nextTsn, ...advance.behind.values()));
        return advance;
      });
      replace(BoundedPasvScheme, 'oldestNeededTsn', (scheme, real) => sealedPoints.get(scheme) ?? real());
    },
  },
  {
    name: 'wal-tables-outrun-binlog',
    source: 'wal-lazy',
    planted:
      "After a process's death, recovery turns the WAL into tables before it syncs the binlog, which is not synced at commit.",
    setting: { scheme: 'wal-lazy', syncBinlog: 0, faults: ['kill'] },
    plant: (replace) => replace(WalReplayGuard, 'installingFlush', () => {}),
  },
];
