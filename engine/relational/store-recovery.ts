import { posix } from 'node:path';
import { Database } from '../lsm/database.js';
import { corruption, EngineError } from '../lsm/errors.js';
import type { DatabaseHooks } from '../lsm/hooks.js';
import { rareBranch } from '../lsm/marks.js';
import { Binlog } from './binlog/binlog.js';
import { changesDefinition, decodeTransaction } from './binlog/logged-transaction.js';
import { SegmentDirectory } from './binlog/segment-directory.js';
import { STORE_ID_BYTES } from './binlog/segment-format.js';
import { Catalog } from './catalog.js';
import type { PipelineParts } from './commit-pipeline.js';
import type { PersistenceScheme, SchemeContext, TranslatedTransaction } from './persistence-scheme.js';
import {
  type BinlogOptions,
  DEFAULT_BINLOG_OPTIONS,
  MAX_SEGMENT_BYTES,
  type StoreOptions,
} from './store-options.js';
import { SYSTEM_FAMILY } from './system-family.js';
import { TableReader } from './table-reader.js';
import { TableStatistics } from './table-statistics.js';
import { Translator } from './translator.js';

const markSchemaReplay = rareBranch('a replayed change of the schema', 'binlog');

export const DATABASE_DIRECTORY = 'db';
export const BINLOG_DIRECTORY = 'binlog';

/** Opens or creates a store's two halves, and lets its scheme bring them into step. The caller has the lock. */
export function recoverStore(directory: string, options: StoreOptions): PipelineParts {
  const { fs, scheduler, observer } = options;
  const binlogOptions = checkedBinlogOptions(options);
  if (options.databaseOptions?.readOnly) {
    throw new EngineError('not-supported', 'a store cannot be opened read-only, since recovery writes');
  }
  const segments = openSegments(directory, options);
  const readBinlog = (): Binlog => new Binlog(fs, segments, () => observer?.event?.('binlog-synced'));
  let binlog = segments.newest === undefined ? undefined : readBinlog();
  if (binlog !== undefined && binlog.header.scheme !== options.scheme.name) {
    const problem = `${directory} was written under the scheme ${binlog.header.scheme}, not ${options.scheme.name}`;
    throw new EngineError('invalid-argument', problem);
  }

  let scheme: PersistenceScheme | undefined;
  const openingHooks = binlog && options.scheme.openingHooks?.(binlog);
  let database: Database | undefined;
  try {
    database = Database.open(posix.join(directory, DATABASE_DIRECTORY), {
      fs,
      scheduler,
      observer,
      clock: options.clock,
      hooks: forwardTo(() => scheme ?? openingHooks),
      // The binlog is created last, so with a binlog there must be an engine.
      options: {
        ...options.databaseOptions,
        ...options.scheme.databaseOptions,
        createIfMissing: binlog === undefined,
      },
      familyOptions: (name) => ({ ...options.familyOptions?.(name), mergeOperator: 'uint64add' }),
    });
    if (binlog === undefined) {
      initialize(database, segments, options);
      binlog = readBinlog();
    }
    observer?.engineOpened?.(database, binlog);
    const catalog = new Catalog(database);
    const reader = new TableReader(database, catalog);
    const translator = new Translator(catalog, !options.scheme.keepsLsns);
    const context = contextOf({ database, binlog, catalog }, reader, translator, observer);
    scheme = options.scheme.create(context);
    refuseEngineAhead(scheme.newestPersistedTsn(), binlog);
    binlog.openForAppending();
    scheme.recover();
    // A power cut may have brought back segments that were purged.
    binlog.purgeBefore(Math.min(scheme.oldestNeededTsn(), binlog.header.firstTsn));
    // A MANIFEST whose last record has rotted may lack a family that nothing has read or written yet.
    for (const { indexes } of catalog.tables) for (const index of indexes) catalog.family(index.columnFamily);
    const statistics = new TableStatistics(database, catalog, reader, options.scheme.usesWal);
    return { ...context, scheme, scheduler, translator, reader, statistics, options: binlogOptions };
  } catch (error) {
    database?.abandon();
    binlog?.close();
    throw database === undefined ? error : withEngineDamage(error, database);
  }
}

function checkedBinlogOptions(options: StoreOptions): BinlogOptions {
  const { syncBinlog = DEFAULT_BINLOG_OPTIONS.syncBinlog } = options;
  const { binlogSegmentBytes = DEFAULT_BINLOG_OPTIONS.binlogSegmentBytes } = options;
  if (!Number.isSafeInteger(syncBinlog) || syncBinlog < 0) {
    throw new EngineError(
      'invalid-argument',
      `syncBinlog must be a whole number, 0 or more, not ${syncBinlog}`,
    );
  }
  if (!(binlogSegmentBytes >= 1 && binlogSegmentBytes <= MAX_SEGMENT_BYTES)) {
    const problem = `binlogSegmentBytes must be from 1 to ${MAX_SEGMENT_BYTES}, not ${binlogSegmentBytes}`;
    throw new EngineError('invalid-argument', problem);
  }
  return { syncBinlog, binlogSegmentBytes };
}

function openSegments(directory: string, { fs }: StoreOptions): SegmentDirectory {
  const path = posix.join(directory, BINLOG_DIRECTORY);
  // The engine's open makes this name durable along with that of its own folder, before there is any segment.
  if (fs.stat(path) === undefined) fs.makeDirectory(path);
  return new SegmentDirectory(fs, path);
}

function initialize(database: Database, segments: SegmentDirectory, options: StoreOptions): void {
  // Without a WAL, the families of the tables may be all that is left of what was committed.
  const hasTables = database.columnFamilies().some(({ id, name }) => id !== 0 && name !== SYSTEM_FAMILY);
  if (hasTables || database.lastSequence > 0 || database.preparedNames().length > 0) {
    throw corruption(segments.path, 'it has no segment, but the engine holds data');
  }
  if (database.columnFamily(SYSTEM_FAMILY) === undefined) database.createColumnFamily(SYSTEM_FAMILY);
  const storeId = options.randomBytes(STORE_ID_BYTES);
  segments.create({ storeId, scheme: options.scheme.name, number: 1, firstTsn: 1 });
}

/** The engine is opened before the scheme, which needs it, can be made. */
function forwardTo(scheme: () => DatabaseHooks | undefined): DatabaseHooks {
  return {
    sealing: (family, lastSequence) => scheme()?.sealing?.(family, lastSequence),
    installingFlush: (family, lastSequence) => scheme()?.installingFlush?.(family, lastSequence),
    installedFlush: (family, lastSequence) => scheme()?.installedFlush?.(family, lastSequence),
    endsWalReplay: (items, path) => scheme()?.endsWalReplay?.(items, path) ?? false,
  };
}

function contextOf(
  halves: Pick<SchemeContext, 'database' | 'binlog' | 'catalog'>,
  reader: TableReader,
  translator: Translator,
  observer: StoreOptions['observer'],
): SchemeContext {
  const { binlog, catalog } = halves;
  function* replayFrom(firstTsn: number): Generator<TranslatedTransaction, void> {
    for (const { payload, path } of binlog.entriesFrom(firstTsn)) {
      const logged = decodeTransaction(payload, path, (id) => catalog.withId(id));
      const { tsn, firstLsn, events } = logged;
      const transaction = { tsn, firstLsn, events, payload, items: translator.translate(logged) };
      if (events.some(changesDefinition)) markSchemaReplay();
      observer?.replaying?.(transaction);
      yield transaction;
      for (const event of events) if (changesDefinition(event)) catalog.install(event.table);
    }
  }
  return { ...halves, position: () => reader.position(), replayFrom };
}

/** There is no undo, and new transactions would hide behind numbers that the engine has seen already. */
function refuseEngineAhead(persistedTsn: number, binlog: Binlog): void {
  if (persistedTsn <= binlog.lastTsn) return;
  throw corruption(
    binlog.path,
    `it ends at transaction ${binlog.lastTsn}, but the engine holds ${persistedTsn}`,
  );
}

/** What the engine took for a torn tail is the likely cause if the halves then do not fit. */
function withEngineDamage(error: unknown, { recovery }: Database): unknown {
  const damage = [recovery.walDamage, recovery.manifestDamage].flatMap((found) =>
    found === undefined ? [] : `${found.path} cannot be read past byte ${found.offset}`,
  );
  if (!(error instanceof EngineError) || error.code !== 'corruption' || damage.length === 0) return error;
  return new EngineError('corruption', `${error.message} (${damage.join('; ')})`, error);
}
