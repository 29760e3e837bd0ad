import { blocksText } from '../../../analysis/report/document/as-text.js';
import { table } from '../../../analysis/report/document/document.js';
import { repairDatabase } from '../../../engine/lsm/care/repair.js';
import { verifyDatabase } from '../../../engine/lsm/care/verify.js';
import type { Database } from '../../../engine/lsm/database.js';
import { EngineError } from '../../../engine/lsm/errors.js';
import type { ColumnFamily } from '../../../engine/lsm/hooks.js';
import type { TableProperties } from '../../../engine/lsm/table/table-properties.js';
import { command } from '../command.js';
import { textOption } from '../options.js';
import { withDirectory } from './db-options.js';
import {
  disk,
  engineFolder,
  familyNamed,
  readDatabase,
  warnIfInStore,
  writeDatabase,
} from './open-database.js';
import { counted, printLines } from './text.js';

const HEADINGS = ['family', 'level', 'tables', 'bytes', 'items', 'deletions', 'merges'];

/** The counters of a database, then a row for each level that has tables. */
export function statsLines(directory: string, familyName?: string): string[] {
  return readDatabase(directory, (database) => {
    const chosen = familyName === undefined ? database.columnFamilies() : [familyNamed(database, familyName)];
    const { manifestName, manifestFileSize } = database.getLiveFiles({ flush: false });
    const wals = database.getSortedWalFiles().filter(({ archived }) => !archived);
    const walBytes = wals.reduce((sum, { size }) => sum + size, 0);
    const rows = chosen.flatMap((family) => levelRows(database, family));
    return [
      `Last sequence: ${database.lastSequence}`,
      `${manifestName}: ${counted(manifestFileSize, 'byte')}`,
      `WAL: ${counted(wals.length, 'file')}, ${counted(walBytes, 'byte')}, ${counted(database.recovery.replayedItems, 'item')} in no table`,
      `Undecided prepares: ${database.preparedNames().length}`,
      '',
      ...blocksText([table('', '', HEADINGS, rows)]).split('\n'),
    ];
  });
}

function levelRows(database: Database, family: ColumnFamily): string[][] {
  const { name } = family;
  const properties = database.getPropertiesOfAllTables(family);
  const sums = new Map<number, number[]>();
  for (const { level, size, ...table } of database.getLiveFilesMetaData()) {
    if (table.columnFamilyName !== name) continue;
    const { numEntries, numDeletions, numMergeOperands } = properties.get(table.name) as TableProperties;
    const figures = [1, size, numEntries, numDeletions, numMergeOperands];
    sums.set(
      level,
      figures.map((figure, column) => figure + (sums.get(level)?.[column] ?? 0)),
    );
  }
  if (sums.size === 0) return [[name, '-', '0', '0', '0', '0', '0']];
  return [...sums]
    .sort(([a], [b]) => a - b)
    .map(([level, figures]) => [name, ...[level, ...figures].map(String)]);
}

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

const ONE_FAMILY = textOption('Only this column family', 'all');

export const statsCommand = command(
  'stats <dir>',
  'Print the tables, bytes and items of each level',
  (parser) => withDirectory(parser).option('column-family', ONE_FAMILY).example('$0 db stats store/db', ''),
  ({ dir, columnFamily }) => printLines(statsLines(dir, columnFamily)),
);

export const verifyCommand = command(
  'verify <dir>',
  'Check every checksum, the order of keys and the MANIFEST',
  (parser) => withDirectory(parser).example('$0 db verify store/db', 'Exits with 2 at damage or a torn tail'),
  ({ dir }) => printLines(verifyLines(dir)),
);

export const compactCommand = command(
  'compact <dir>',
  'Compact all keys',
  (parser) =>
    withDirectory(parser)
      .option('column-family', ONE_FAMILY)
      .example('$0 db compact store/db --column-family link_primary', ''),
  ({ dir, columnFamily }) => printLines(compactLines(dir, columnFamily)),
);

export const repairCommand = command(
  'repair <dir>',
  'Rebuild the MANIFEST from what can be read; move the rest to lost/',
  (parser) => withDirectory(parser).example('$0 db repair notes', 'The last resort: a backup promises more'),
  ({ dir }) => printLines(repairLines(dir)),
);
