import { soundRecords } from '../../../engine/lsm/care/sound-records.js';
import { itemsOf, unorderedSource, withTable } from '../../../engine/lsm/care/table-scan.js';
import { sequenceOf, userKeyOf } from '../../../engine/lsm/encoding/internal-key.js';
import { parseFileName, tableName } from '../../../engine/lsm/files/file-names.js';
import { decodeRecord, ItemCursor, type Items } from '../../../engine/lsm/log/batch-format.js';
import { CurrentFile } from '../../../engine/lsm/version/current-file.js';
import { ManifestReader } from '../../../engine/lsm/version/manifest-reader.js';
import {
  decodeEdit,
  type TableMetadata,
  type VersionEdit,
} from '../../../engine/lsm/version/version-edit.js';
import { UsageError } from '../../usage-error.js';
import { disk, engineFolder } from './open-database.js';
import { counted, shown, shownInternalItem, shownItem } from './text.js';

type Lines = Generator<string, void>;

/** Of one WAL, or of each in a folder. Like every dump, it throws at damage, after the lines before it. */
export function* dumpWal(path: string, hex: boolean): Lines {
  for (const file of isFolder(path) ? walsIn(path) : [path]) {
    refuseOtherKind(file, 'WAL', ['wal', 'staged-wal']);
    yield file;
    for (const record of soundRecords(disk.readFile(file), file)) yield* recordLines(record, file, hex);
  }
}

/** Of a MANIFEST, or of the one that a folder's CURRENT names: its edits, then what they add up to. */
export function* dumpManifest(path: string, hex: boolean): Lines {
  const file = isFolder(path) ? currentManifest(path) : path;
  refuseOtherKind(file, 'MANIFEST', ['manifest']);
  yield file;
  for (const record of soundRecords(disk.readFile(file), file))
    yield* editLines(decodeEdit(record, file), hex);
  const state = new ManifestReader(disk.readFile(file), file).read();
  yield `state: lastSequence ${state.lastSequence}, minLogNumberToKeep ${state.minLogNumberToKeep}`;
  for (const { id, name, logNumber, tables } of state.families.values()) {
    yield `  family ${id} ${JSON.stringify(name)}: logNumber ${logNumber}, ${counted(tables.size, 'table')}`;
    const placed = [...tables.values()].sort((a, b) => a.level - b.level);
    for (const { level, table } of placed) yield `    ${tableLine(level, table, hex)}`;
  }
}

/** A table's properties, then its items. */
export function* dumpTable(path: string, hex: boolean): Lines {
  if (isFolder(path)) throw new UsageError(`${path} is a folder; name one of its .sst files`);
  refuseOtherKind(path, 'table', ['table']);
  const source = unorderedSource(disk, path);
  const properties = withTable(source, (reader) => reader.properties);
  for (const [name, value] of Object.entries(properties)) yield `${name}: ${JSON.stringify(value)}`;
  for (const { key, value } of itemsOf(source)) yield shownInternalItem(key, value, hex);
  withTable(source, (reader) => reader.verifyChecksums());
}

export function isFolder(path: string): boolean {
  const type = disk.stat(path)?.type;
  if (type === undefined) throw new UsageError(`${path}: no such file or folder`);
  return type === 'directory';
}

/** A sound file of another kind would be reported as damaged. */
function refuseOtherKind(path: string, wanted: string, kinds: readonly string[]): void {
  const kind = parseFileName(path.slice(path.lastIndexOf('/') + 1))?.kind;
  if (kind !== undefined && !kinds.includes(kind)) throw new UsageError(`${path} is not a ${wanted}`);
}

function walsIn(directory: string): string[] {
  const folder = engineFolder(directory);
  const files = folder.numberedFiles();
  if (files.length === 0) throw new UsageError(`there is no database in ${directory}`);
  return files
    .filter(({ kind }) => kind === 'wal' || kind === 'staged-wal')
    .map(({ name }) => folder.path(name));
}

function currentManifest(directory: string): string {
  const folder = engineFolder(directory);
  if (!folder.has('CURRENT')) throw new UsageError(`${directory} has no CURRENT; name a MANIFEST file`);
  return folder.path(new CurrentFile(folder).read());
}

function* recordLines(record: Uint8Array, path: string, hex: boolean): Lines {
  const { sequence, operations } = decodeRecord(record, path);
  yield `record @${sequence}, ${counted(record.length, 'byte')}`;
  for (const operation of operations) {
    if (operation.kind !== 'write') yield `  ${operation.kind} ${JSON.stringify(operation.name)}`;
    if ('items' in operation) yield* itemLines(operation, operation.kind === 'write' ? '  ' : '    ', hex);
  }
}

function* itemLines({ items }: Items, indent: string, hex: boolean): Lines {
  for (const item = new ItemCursor(items); item.next(); ) {
    const [key, value] = [
      items.subarray(item.keyStart, item.keyEnd),
      items.subarray(item.valueStart, item.valueEnd),
    ];
    yield `${indent}family ${item.familyId}: ${shownItem(item.type, key, value, hex)}`;
  }
}

function* editLines(
  { familyId, newTables = [], deletedTables = [], ...rest }: VersionEdit,
  hex: boolean,
): Lines {
  const fields = Object.entries(rest).map(([name, value]) => `, ${name} ${JSON.stringify(value)}`);
  yield `edit: family ${familyId}${fields.join('')}`;
  for (const { level, number } of deletedTables) yield `  remove level ${level} ${tableName(number)}`;
  for (const { level, table } of newTables) yield `  add ${tableLine(level, table, hex)}`;
}

function tableLine(level: number, table: TableMetadata, hex: boolean): string {
  const [first, last] = [table.smallest, table.largest].map(
    (key) => `${shown(userKeyOf(key), hex)} @${sequenceOf(key)}`,
  );
  const sequences = `sequences ${table.smallestSequence} to ${table.largestSequence}`;
  return `level ${level} ${tableName(table.number)}, ${table.size} bytes, ${first} to ${last}, ${sequences}`;
}
