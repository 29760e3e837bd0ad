import { BoundedPasvScheme } from '../../engine/schemes/pasv/pasv-bounded.js';
import { WalReplayGuard } from '../../engine/schemes/wal-lazy.js';
import type { PlantedBug } from './planted-bug.js';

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
