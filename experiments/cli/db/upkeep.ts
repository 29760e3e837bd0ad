import { repairDatabase } from '../../../engine/lsm/care/repair.js';
import { verifyDatabase } from '../../../engine/lsm/care/verify.js';
import type { Database } from '../../../engine/lsm/database.js';
import { EngineError } from '../../../engine/lsm/errors.js';
import { counted } from './byte-text.js';
import { disk, engineFolder, familyNamed, warnIfInStore, writeDatabase } from './open-database.js';

/** With several problems it lists them all, and then throws the first. */
export function* verifyLines(directory: string): Generator<string, void> {
  engineFolder(directory);
  const { tables, wals, bytes, problems } = verifyDatabase(disk, directory);
  const [first, ...others] = problems;
  if (first === undefined) {
    yield `No damage in the MANIFEST, ${counted(tables, 'table')} and ${counted(wals, 'WAL')} (${bytes} bytes).`;
    return;
  }
  if (others.length === 0) throw first;
  yield* problems.map(({ message }) => message);
  throw new EngineError(first.code, `${first.message} (and ${counted(others.length, 'more problem')})`);
}

/** Of every family, unless one is named. */
export function compactLines(directory: string, familyName?: string): string[] {
  const tablesOf = (database: Database): string => {
    const tables = database.getLiveFilesMetaData();
    return `${counted(tables.length, 'table')} of ${tables.reduce((sum, { size }) => sum + size, 0)} bytes`;
  };
  return writeDatabase(directory, { familyName }, (database) => {
    const before = tablesOf(database);
    const families =
      familyName === undefined ? database.columnFamilies() : [familyNamed(database, familyName)];
    for (const family of families) database.compactRange(family);
    database.waitForBackgroundWork();
    return [`Before: ${before}. After: ${tablesOf(database)}.`];
  });
}

export function repairLines(directory: string): string[] {
  const folder = engineFolder(directory);
  const { families, lost, replaced, warnings } = repairDatabase(disk, directory);
  warnIfInStore(
    directory,
    'its binlog is not used: rows and indexes may no longer agree with it or each other',
  );
  return [
    ...families.map(({ name, tables }) => `Column family ${name}: ${counted(tables, 'table')}`),
    ...lost.map(({ reason }) => `Moved to ${folder.path('lost')}: ${reason}`),
    `Moved to ${folder.path('lost/replaced')}: ${counted(replaced.length, 'file')} no longer in use`,
    ...warnings.map((warning) => `Warning: ${warning}`),
  ];
}
