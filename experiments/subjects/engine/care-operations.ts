import { BackupEngine } from '../../../engine/lsm/care/backup-engine.js';
import { createCheckpoint } from '../../../engine/lsm/care/checkpoint.js';
import { destroyDatabase } from '../../../engine/lsm/care/destroy.js';
import { repairDatabase } from '../../../engine/lsm/care/repair.js';
import { WriteBatch } from '../../../engine/lsm/write/write-batch.js';
import type { Change } from '../../oracle/ledger.js';
import { rowName } from '../../oracle/table-shapes.js';
import {
  BARRED,
  COPY_TABLE,
  type DrawOperation,
  digestOf,
  type EngineOperation,
  FAMILY_TABLE,
  FOLDERS,
  rowsOf,
  type Situation,
  type Workbench,
} from './engine-operation.js';
import { manifestsIn } from './engine-rows.js';
import { familyOf } from './write-operations.js';

const BACKUPS_KEPT = 2;

export function createFamily(name: string): EngineOperation {
  return {
    description: `create family ${name}`,
    changes: [[rowName(FAMILY_TABLE, name), 'exists']],
    durability: 'alone',
    run: ({ database }) => void database.createColumnFamily(name),
  };
}

export const drawFamilyChange: DrawOperation = ({ rows }) => {
  const name = 'temporary';
  if (!rows.has(rowName(FAMILY_TABLE, name))) return createFamily(name);
  const gone = [rowName(FAMILY_TABLE, name), ...rowsOf(rows, name).map(([key]) => rowName(name, key))];
  return {
    description: `drop family ${name}`,
    changes: gone.map((row) => [row, null]),
    durability: 'synced',
    run: ({ database }) => database.dropColumnFamily(familyOf(database, name)),
  };
};

/** Work that must change no row of the database. */
function care(
  description: string,
  durability: EngineOperation['durability'],
  run: EngineOperation['run'],
): EngineOperation {
  return { description, changes: [], durability, run };
}

export const drawUpkeep: DrawOperation = ({ random, rows, canRepair, usesWal }) => {
  const name = random.pick([
    'default',
    ...rowsOf(rows, FAMILY_TABLE)
      .map(([family]) => family)
      .sort(),
  ]);
  const repair = care('repair', 'synced', ({ fs, pathOf, whileClosed, beside }) =>
    whileClosed(() => {
      const manifests = manifestsIn(fs, pathOf(FOLDERS.database));
      beside([...manifests], () => repairDatabase(fs, pathOf(FOLDERS.database)));
    }),
  );
  const compact = care(`compact ${name}`, 'logged', ({ database }) =>
    database.compactRange(familyOf(database, name)),
  );
  const reopen = care('close and open', 'synced', ({ whileClosed }) => whileClosed(() => {}));
  const flush = care('flush', 'flushed', ({ database }) => database.flush());
  const sync = random.pick([
    care('sync the WAL', 'synced', ({ database }) => database.syncWal()),
    care(
      'write nothing, with sync',
      'synced',
      ({ database }) => void database.write(new WriteBatch(), { sync: true }),
    ),
  ]);
  return random.pick([flush, usesWal ? sync : flush, compact, compact, reopen, canRepair ? repair : reopen]);
};

export const drawCheckpointChange: DrawOperation = ({ rows }) => {
  const row = rowName(COPY_TABLE, FOLDERS.checkpoint);
  const destroy = ({ fs, pathOf, beside }: Workbench): void =>
    beside(
      [
        [row, BARRED],
        [row, null],
      ],
      () => destroyDatabase(fs, pathOf(FOLDERS.checkpoint)),
    );
  if (rows.has(row)) return care('destroy the checkpoint', 'logged', destroy);
  return care('make a checkpoint', 'logged', (bench) => {
    const { database, fs, pathOf } = bench;
    // A crash may have left the empty folder of the last one.
    if (fs.stat(pathOf(FOLDERS.checkpoint)) !== undefined) destroy(bench);
    bench.beside([[row, digestOf(rows)]], () =>
      createCheckpoint(database, fs, pathOf(FOLDERS.database), pathOf(FOLDERS.checkpoint)),
    );
  });
};

export const drawBackupChange: DrawOperation = (situation) => {
  const ids = backupIds(situation);
  // Any change to the folder makes its list of backups durable.
  const listed = ids.map((id): Change => [backupRow(id), situation.rows.get(backupRow(id)) as string]);
  if (ids.length > BACKUPS_KEPT) {
    return care(`purge backup ${ids[0]}`, 'logged', (bench) =>
      bench.beside([...listed, [backupRow(ids[0]), null]], () =>
        backupsOf(bench).purgeOldBackups(ids.length - 1),
      ),
    );
  }
  const id = (ids.at(-1) ?? 0) + 1;
  const flushBeforeBackup = situation.random.chance(0.5) || !situation.usesWal;
  return care(`make backup ${id}`, 'logged', (bench) =>
    bench.beside([...listed, [backupRow(id), digestOf(situation.rows)]], () =>
      backupsOf(bench).createNewBackup(bench.database, bench.pathOf(FOLDERS.database), { flushBeforeBackup }),
    ),
  );
};

export const drawRestore: DrawOperation = (situation) => {
  const ids = backupIds(situation);
  if (ids.length === 0) return undefined;
  const id = situation.random.pick(ids);
  const row = rowName(COPY_TABLE, FOLDERS.restored);
  return care(`restore backup ${id}`, 'logged', (bench) =>
    bench.beside(
      [
        [row, BARRED],
        [row, situation.rows.get(backupRow(id)) as string],
      ],
      () => backupsOf(bench).restoreFromBackup(id, bench.pathOf(FOLDERS.restored)),
    ),
  );
};

function backupsOf({ fs, pathOf }: Workbench): BackupEngine {
  return new BackupEngine(fs, pathOf(FOLDERS.backups));
}

function backupRow(id: number): string {
  return rowName(COPY_TABLE, `backup ${id}`);
}

function backupIds({ rows }: Situation): number[] {
  const ids = rowsOf(rows, COPY_TABLE).flatMap(([name]) =>
    name.startsWith('backup ') ? Number(name.slice(7)) : [],
  );
  return ids.sort((one, other) => one - other);
}
