import assert from 'node:assert/strict';
import { SimulatedFileSystem } from '../../faultfs/disk/simulated-file-system.js';
import { modelNamed } from '../../faultfs/models/models.js';
import { PersistenceTracker } from '../../faultfs/models/persistence-tracker.js';
import { Random } from '../../faultfs/random.js';
import { SeededScheduler } from '../lsm/scheduling/seeded-scheduler.js';
import { Store } from '../relational/store.js';
import { runAlone } from '../transactions/steps.js';
import { findScheme } from './registry.js';

export const SAFE_SCHEMES = ['wal', 'wal-lazy', 'wal-off', 'act-3', 'atomic-flush', 'pasv', 'pasv-bounded-1'];
export const ALL_SCHEMES = [...SAFE_SCHEMES, 'wal-off-unsafe'];

/** Sizes at which a dozen transactions bring flushes, compactions and rotations. */
export const TINY = {
  binlogSegmentBytes: 400,
  familyOptions: (name) => ({
    writeBufferSize: { rows: 300, owners: 200 }[name] ?? 400,
    level0FileNumCompactionTrigger: 2,
  }),
};

/**
 * Opens a store, and lays bare what its scheme works with. `inserted` lists the items
 * that entered a memtable, from the start of recovery on.
 */
export function openStore(fs, schemeName, settings = {}) {
  const { directory = 'store', seed = 1, stepsPerTurn = 2, onEvent, ...options } = settings;
  const random = new Random('store', seed);
  const definition = findScheme(schemeName);
  const opened = { inserted: [] };
  const create = (context) => {
    Object.assign(opened, context, { scheme: definition.create(context) });
    return opened.scheme;
  };
  opened.store = Store.open(directory, {
    fs,
    scheduler: new SeededScheduler(() => random.fraction(), stepsPerTurn),
    scheme: { ...definition, create },
    randomBytes: (length) => random.fork('identity').bytes(length),
    observer: {
      event: onEvent,
      inserted: (familyId, key, lsn) => opened.inserted.push({ familyId, key: key.slice(), lsn }),
    },
    ...options,
  });
  return opened;
}

/** The disk after a power cut, now or after `cut` operations, that takes all that was not synced. */
export function afterPowerCut(fs, cut = fs.recording.operations.length) {
  const point = new PersistenceTracker(fs.recording, modelNamed('posix')).pointAt(cut);
  return new SimulatedFileSystem(point.image(point.losing(() => true)));
}

/** A client that commits changes, each `[method, table, row or key]`, as one transaction. */
export function* transact(store, changes) {
  const transaction = store.begin();
  try {
    for (const [method, table, argument] of changes) yield* transaction[method](table, argument);
    return yield* transaction.commit();
  } finally {
    transaction.rollback();
  }
}

export function commit(store, ...changes) {
  return runAlone(transact(store, changes));
}

export function rowsOf(store, table, index) {
  return entriesOf(store, table, index).map((entry) => entry.row);
}

export function segmentNames(fs) {
  return fs.list('store/binlog').filter((name) => name.startsWith('binlog.'));
}

export function overwrite(fs, path, bytes) {
  const file = fs.createFile(path);
  file.append(bytes);
  file.close();
}

export const ACCOUNTS = {
  name: 'accounts',
  columns: [
    { name: 'id', type: 'int32' },
    { name: 'owner', type: 'text' },
    { name: 'version', type: 'uint32' },
  ],
  primaryKey: { columns: ['id'], columnFamily: 'rows' },
  indexes: [{ name: 'byOwner', columns: ['owner'], columnFamily: 'owners' }],
  countRows: true,
};

export function putAccount(id, owner = 'ann', version = 0) {
  return ['put', 'accounts', { id, owner, version }];
}

/** Seeded transactions on `accounts`, with the rows that each leaves. Transaction 1 creates the table. */
export class History {
  #changes = [undefined, undefined];
  #rows = [[], []];

  constructor(length, seed = 1) {
    const random = new Random('history', seed);
    const rows = new Map();
    for (let tsn = 2; tsn <= length; tsn++) {
      const changes = Array.from({ length: random.between(1, 3) }, (_, at) => {
        const id = random.below(8);
        return at > 0 && random.chance(0.5)
          ? ['delete', 'accounts', [id]]
          : putAccount(id, random.pick(['ann', 'bob', 'eve']), tsn);
      });
      for (const [method, , argument] of changes) {
        if (method === 'put') rows.set(argument.id, argument);
        else rows.delete(argument[0]);
      }
      this.#changes.push(changes);
      this.#rows.push([...rows.values()].sort((one, other) => one.id - other.id));
    }
  }

  /** Commits from where the store stands up to the transaction `last`. */
  run(store, last = this.#rows.length - 1, acknowledge = () => {}) {
    for (let tsn = store.enginePosition + 1; tsn <= last; tsn++) {
      const done = tsn === 1 ? store.createTable(ACCOUNTS) : commit(store, ...this.#changes[tsn]);
      assert.equal(done.tsn, tsn);
      acknowledge(done);
    }
  }

  /** The rows, the index, the count and the binlog must all stand at one transaction, `least` to `most`. */
  check({ store, binlog }, least, most = least) {
    const tsn = store.enginePosition;
    assert.ok(tsn >= least && tsn <= most, `the store stands at ${tsn}, not from ${least} to ${most}`);
    assert.equal(binlog.lastTsn, tsn);
    if (tsn === 0) return assert.deepEqual(store.tables, []);
    const rows = this.#rows[tsn];
    assert.deepEqual(rowsOf(store, 'accounts'), rows);
    assert.deepEqual(
      rowsOf(store, 'accounts', 'byOwner'),
      rows.map(({ id, owner }) => ({ id, owner })).sort((one, other) => one.owner.localeCompare(other.owner)),
    );
    assert.equal(store.rowCount('accounts'), rows.length);
  }
}

/** All of one index, the primary key if none is named. */
export function entriesOf(store, tableName, indexName = undefined) {
  const table = store.tables.find(({ name }) => name === tableName);
  const index = table.indexes.find(({ name }) => name === (indexName ?? table.primary.name));
  const entries = [];
  store.walkFamilies((familyId, lent, value, lsn) => {
    const key = lent.slice();
    if (familyId !== store.familyIdOf(index) || Buffer.from(key).readUInt32BE() !== index.id) return;
    entries.push({ row: table.decodeEntry(index, key, value.slice()), key, lsn });
  });
  return entries;
}
