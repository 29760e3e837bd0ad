import type { Database } from '../database.js';
import { utf8 } from '../encoding/coding.js';
import { EngineError } from '../errors.js';
import { CURRENT, parseFileName, walName } from '../files/file-names.js';
import type { DatabaseFolder } from '../files/folder.js';
import { chunksOf } from './file-copy.js';

export interface LiveFile {
  /** What a copy of the database calls it. */
  readonly name: string;
  /** Only a table has one: no other file may be linked or shared, since the engine may add to it. */
  readonly tablePath?: string;
  contents(): Iterable<Uint8Array>;
}

/** Lends the files that make up the database at this moment. None is deleted until `use` ends. */
export function withLiveSet<Result>(
  database: Database,
  folder: DatabaseFolder,
  flush: boolean,
  use: (files: readonly LiveFile[]) => Result,
): Result {
  if (database.failure !== undefined) {
    const problem = `${folder.directory} cannot be copied after a failure: ${database.failure.message}`;
    throw new EngineError('read-only', problem, database.failure);
  }
  // Before deletions are held back, so that the WALs which the flush empties are not copied.
  if (flush) database.getLiveFiles({ flush });
  database.disableFileDeletions();
  try {
    return use(liveSet(database, folder));
  } finally {
    database.enableFileDeletions();
  }
}

function liveSet(database: Database, folder: DatabaseFolder): LiveFile[] {
  const { files, manifestName, manifestFileSize } = database.getLiveFiles({ flush: false });
  const contentsOf = (name: string, size?: number) => () => chunksOf(folder.fs, folder.path(name), size);
  if (!folder.has(manifestName)) {
    throw new EngineError('invalid-argument', `${folder.directory} is not the folder of this database`);
  }
  const named = files
    .filter((name) => name !== CURRENT)
    .map((name) => ({
      name,
      tablePath: parseFileName(name)?.kind === 'table' ? folder.path(name) : undefined,
      contents: contentsOf(name, name === manifestName ? manifestFileSize : undefined),
    }));
  // Even after a flush: an undecided prepare is in no table. A staged WAL gets the name that RocksDB reads.
  const wals = database
    .getSortedWalFiles()
    .filter(({ archived }) => !archived)
    .map(({ name, number, size }) => ({ name: walName(number), contents: contentsOf(name, size) }));
  return [...named, ...wals, { name: CURRENT, contents: () => [utf8(`${manifestName}\n`)] }];
}
