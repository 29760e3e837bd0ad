import { BackupEngine } from '../../../engine/lsm/care/backup-engine.js';
import { createCheckpoint } from '../../../engine/lsm/care/checkpoint.js';
import { destroyDatabase } from '../../../engine/lsm/care/destroy.js';
import { repairDatabase } from '../../../engine/lsm/care/repair.js';
import type { Change } from '../../oracle/ledger.js';
import { rowName } from '../../oracle/table-shapes.js';
import {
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
import { familyOf } from './write-operations.js';

const BACKUPS_KEPT = 2;

function care(description: string, changes: readonly Change[], run: EngineOperation['run']): EngineOperation {
  return { description, stages: [changes], durability: 'own', run };
}

export function createFamily(name: string): EngineOperation {
  return care(`create family ${name}`, [[rowName(FAMILY_TABLE, name), 'exists']], ({ database }) => {
    database.createColumnFamily(name);
  });
}

export const drawFamilyChange: DrawOperation = ({ rows }) => {
  const name = 'temporary';
  if (!rows.has(rowName(FAMILY_TABLE, name))) return createFamily(name);
  const gone = [rowName(FAMILY_TABLE, name), ...rowsOf(rows, name).map(([key]) => rowName(name, key))];
  return care(
    `drop family ${name}`,
    gone.map((row) => [row, null]),
    ({ database }) => database.dropColumnFamily(familyOf(database, name)),
  );
};

/** Work that must change no row. */
export const drawUpkeep: DrawOperation = ({ random, rows, canRepair }) => {
  const name = random.pick([
    'default',
    ...rowsOf(rows, FAMILY_TABLE)
      .map(([family]) => family)
      .sort(),
  ]);
  const repair = care('repair', [], ({ fs, pathOf, whileClosed }) =>
    whileClosed(() => repairDatabase(fs, pathOf(FOLDERS.database))),
  );
  const compact = care(`compact ${name}`, [], ({ database }) =>
    database.compactRange(familyOf(database, name)),
  );
  const reopen = care('close and open', [], ({ whileClosed }) => whileClosed(() => {}));
  return random.pick([
    care('flush', [], ({ database }) => database.flush()),
    compact,
    compact,
    reopen,
    canRepair ? repair : reopen,
  ]);
};

export const drawCheckpointChange: DrawOperation = ({ rows }) => {
  const row = rowName(COPY_TABLE, FOLDERS.checkpoint);
  const destroy = ({ fs, pathOf }: Workbench): void => destroyDatabase(fs, pathOf(FOLDERS.checkpoint));
  if (rows.has(row)) return care('destroy the checkpoint', [[row, null]], destroy);
  return care('make a checkpoint', [[row, digestOf(rows)]], (bench) => {
    // A crash may have cut the last destruction short.
    destroy(bench);
    createCheckpoint(
      bench.database,
      bench.fs,
      bench.pathOf(FOLDERS.database),
      bench.pathOf(FOLDERS.checkpoint),
    );
  });
};

export const drawBackupChange: DrawOperation = (situation) => {
  const ids = backupIds(situation);
  if (ids.length > BACKUPS_KEPT) {
    return care(`purge backup ${ids[0]}`, [[backupRow(ids[0]), null]], (bench) =>
      backupsOf(bench).purgeOldBackups(ids.length - 1),
    );
  }
  const id = (ids.at(-1) ?? 0) + 1;
  const flushBeforeBackup = situation.random.chance(0.5);
  return care(`make backup ${id}`, [[backupRow(id), digestOf(situation.rows)]], (bench) => {
    backupsOf(bench).createNewBackup(bench.database, bench.pathOf(FOLDERS.database), { flushBeforeBackup });
  });
};

export const drawRestore: DrawOperation = (situation) => {
  const ids = backupIds(situation);
  if (ids.length === 0) return undefined;
  const id = situation.random.pick(ids);
  const row = rowName(COPY_TABLE, FOLDERS.restored);
  return {
    description: `restore backup ${id}`,
    // Between the old database and the new one, the folder refuses to open.
    stages: [[[row, null]], [[row, situation.rows.get(backupRow(id)) as string]]],
    durability: 'own',
    run: (bench) => backupsOf(bench).restoreFromBackup(id, bench.pathOf(FOLDERS.restored)),
  };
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
