import type { Database } from '../../../engine/lsm/database.js';
import type { ColumnFamily } from '../../../engine/lsm/hooks.js';
import type { TableProperties } from '../../../engine/lsm/table/table-properties.js';
import { counted } from './byte-text.js';
import { familyNamed, readDatabase } from './open-database.js';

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
      ...aligned([HEADINGS, ...rows]),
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

function aligned(rows: readonly string[][]): string[] {
  const widths = HEADINGS.map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  return rows.map((row) =>
    row
      .map((cell, column) => (column === 0 ? cell.padEnd(widths[0]) : cell.padStart(widths[column])))
      .join('  '),
  );
}
