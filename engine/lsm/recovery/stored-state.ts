import { corruption, EngineError } from '../errors.js';
import { CURRENT, parseFileName, tableName, walName } from '../files/file-names.js';
import type { DatabaseFolder } from '../files/folder.js';
import { CurrentFile } from '../version/current-file.js';
import { emptyState, ManifestReader, type StoredState } from '../version/manifest-reader.js';

/** Refuses a folder that has lost its CURRENT, or that holds no database and is not to get one. */
export function checkForDatabase(folder: DatabaseFolder, mayCreate: boolean): void {
  if (folder.has(CURRENT)) return;
  // A crash during creation leaves no table and no WAL: both come only after CURRENT is durable.
  const data = folder
    .numberedFiles()
    .find(({ kind, name }) => kind === 'table' || (kind === 'wal' && folder.sizeOf(name) !== 0));
  if (data !== undefined)
    throw corruption(folder.path(CURRENT), `it is missing, though ${data.name} holds data`);
  if (!mayCreate) throw new EngineError('not-found', `there is no database in ${folder.directory}`);
}

/** What the current MANIFEST says, checked against the folder; or the state of a new database. */
export function readStoredState(folder: DatabaseFolder, checksTables = true): StoredState {
  let state = emptyState();
  if (folder.has(CURRENT)) {
    const name = new CurrentFile(folder).read();
    const bytes = folder.read(name);
    state = new ManifestReader(bytes, folder.path(name)).read();
    state.manifest = { number: parseFileName(name)?.number ?? 0, size: bytes.length };
    // A missing table is what tells a MANIFEST that has rotted from one that is torn.
    if (checksTables || state.tornTail !== undefined) checkTables(folder, state, name);
  }
  // Files that were created after the last edit have numbers that the MANIFEST does not know.
  const newest = folder.highestNumber(({ number }) => number >= state.nextFileNumber);
  // No file gets the number 0, which RocksDB refuses for a WAL.
  state.nextFileNumber = Math.max(state.nextFileNumber, (newest ?? 0) + 1);
  return state;
}

/** A WAL goes only after a durable edit: if it is gone, the MANIFEST's tail was not torn but has rotted. */
export function checkWals(folder: DatabaseFolder, state: StoredState, found: readonly number[]): void {
  const { tornTail, minLogNumberToKeep: oldest, logNumbers, undecided } = state;
  if (tornTail === undefined || oldest === 0) return;
  // A WAL is created at its first record. So it is known to have existed only once a later one has been named.
  const newest = [...logNumbers, ...found].reduce((one, other) => Math.max(one, other), 0);
  for (const number of [oldest, ...logNumbers]) {
    // Under write-prepared, recovery gives the families a log number just past its WAL, which no file need have.
    if (number === oldest + 1 && undecided !== undefined) continue;
    if (number >= oldest && number < newest && !found.includes(number)) {
      throw missing(folder.path(walName(number)), state, 'the MANIFEST');
    }
  }
}

function checkTables(folder: DatabaseFolder, state: StoredState, manifest: string): void {
  for (const family of state.families.values()) {
    for (const { table } of family.tables.values()) {
      const name = tableName(table.number);
      const size = folder.sizeOf(name);
      if (size === undefined) throw missing(folder.path(name), state, manifest);
      if (size !== table.size) {
        throw corruption(folder.path(name), `it has ${size} bytes, but ${manifest} says ${table.size}`);
      }
    }
  }
}

function missing(path: string, { tornTail }: StoredState, manifest: string): EngineError {
  if (tornTail === undefined) return corruption(path, `it is missing, though ${manifest} names it`);
  return corruption(
    tornTail.path,
    `it breaks off at byte ${tornTail.offset}, and needs ${path}, which is missing`,
  );
}
