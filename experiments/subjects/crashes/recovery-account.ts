import type { RecoveryAccount } from '../../../analysis/results/results.js';
import { ByteReader } from '../../../engine/lsm/encoding/coding.js';
import type { Binlog } from '../../../engine/relational/binlog/binlog.js';
import type { DiskImage } from '../../../faultfs/disk/disk-image.js';
import { SimulatedFileSystem } from '../../../faultfs/disk/simulated-file-system.js';
import { Random } from '../../../faultfs/random.js';
import type { RunSettings } from '../../plan/run-settings.js';
import { StoreHost } from '../host/store-host.js';
import { Watchdog } from './watchdog.js';

/**
 * Recovers some files once more, and notes what each column family had, where the replay began and what it skipped.
 * Undefined for the bare engine, and if the engine does not open.
 */
export function accountOfRecovery(settings: RunSettings, image: DiskImage): RecoveryAccount | undefined {
  type Counts = {
    -readonly [Key in keyof RecoveryAccount['families'][number]]: RecoveryAccount['families'][number][Key];
  };
  const families = new Map<number, Counts>();
  let binlog: { first: number; last: number } | undefined;
  let replayed: RecoveryAccount['replayed'] = null;
  const host = new StoreHost(settings, {
    disk: new SimulatedFileSystem(image),
    directory: settings.plan.newFolder ? 'store' : '.',
    random: new Random('account'),
    observer: {
      engineOpened(database, log) {
        const starts = startsOfTransactions(log);
        binlog = { first: starts[0]?.tsn ?? log.lastTsn + 1, last: log.lastTsn };
        const tables = database.getLiveFilesMetaData();
        for (const { id, name } of database.columnFamilies()) {
          const lsn = Math.max(
            0,
            ...tables.filter((it) => it.columnFamilyName === name).map((it) => it.largestSequence),
          );
          // Other schemes number a replayed item anew, so its LSN no longer tells its transaction.
          const holder = settings.scheme.keepsLsns
            ? starts.findLast(({ firstLsn }) => firstLsn <= lsn)
            : undefined;
          families.set(id, {
            name,
            persistedLsn: lsn,
            persistedTsn: holder?.tsn ?? null,
            offered: 0,
            applied: 0,
          });
        }
      },
      replaying({ tsn, items }) {
        replayed = { first: replayed?.first ?? tsn, last: tsn };
        for (const { family } of items) {
          const counts = families.get(family.id) ?? {
            name: family.name,
            persistedLsn: 0,
            persistedTsn: null,
            offered: 0,
            applied: 0,
          };
          families.set(family.id, { ...counts, offered: counts.offered + 1 });
        }
      },
      inserted(familyId) {
        const counts = families.get(familyId);
        if (counts !== undefined) counts.applied++;
      },
    },
  });
  new Watchdog(settings.plan.timeoutMs).guardOnce(() => {
    try {
      return host.recover();
    } catch {
      // How it fails is told elsewhere, and the account goes as far as it got.
      return {};
    }
  });
  const isUsed = ({ persistedLsn, offered, applied }: Counts): boolean =>
    persistedLsn + offered + applied > 0;
  return binlog && { binlog, replayed, families: [...families.values()].filter(isUsed) };
}

/** From the oldest transaction that has not been purged. */
function startsOfTransactions(binlog: Binlog): { tsn: number; firstLsn: number }[] {
  try {
    return Array.from(binlog.entriesFrom(binlog.oldestReadableTsn()), ({ payload, path }) => {
      const reader = new ByteReader(payload, path);
      return { tsn: reader.fixed64(), firstLsn: reader.fixed64() };
    });
  } catch {
    return [];
  }
}
