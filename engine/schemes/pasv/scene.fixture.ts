import { SimulatedFileSystem } from '../../../faultfs/disk/simulated-file-system.js';
import { afterPowerCut, entriesOf, openStore } from '../store.fixture.js';
import { decodeFlushFlag, flushFlagKey } from './flush-flag.js';

/** A table whose every row is one item, in the family of the table's name. */
export function plainTable(name) {
  return {
    name,
    columns: [
      { name: 'id', type: 'int32' },
      { name: 'note', type: 'text' },
    ],
    primaryKey: { columns: ['id'], columnFamily: name },
  };
}

export function put(table, id, note = '') {
  return ['put', table, { id, note }];
}

/** A PASV store, or one of `options.scheme`, on a disk of its own, in which nothing is flushed until a test says so. */
export class Scene {
  constructor(options = {}, fs = new SimulatedFileSystem()) {
    this.fs = fs;
    this.options = options;
    const { scheme = 'pasv', ...settings } = options;
    this.opened = openStore(fs, scheme, { stepsPerTurn: 0, ...settings });
    this.store = this.opened.store;
  }

  withTables(...names) {
    for (const name of names) this.store.createTable(plainTable(name));
    return this;
  }

  family(name) {
    return this.opened.database.columnFamily(name);
  }

  flush(...names) {
    for (const name of names) this.opened.database.flush([this.family(name)]);
  }

  flagKey(name) {
    return flushFlagKey(this.opened.binlog.header.storeId, this.family(name).id);
  }

  flag(name) {
    const value = this.opened.database.get(this.family(name), this.flagKey(name));
    return value && decodeFlushFlag(value);
  }

  ids(table) {
    return entriesOf(this.store, table).map(({ row }) => row.id);
  }

  /** The LSNs of the items that have entered the family since the store was opened. */
  insertedLsns(name) {
    const { id } = this.family(name);
    return this.opened.inserted.filter(({ familyId }) => familyId === id).map(({ lsn }) => lsn);
  }

  /** The store, recovered from a power cut now or after `cut` operations. */
  crashed(cut = undefined, options = this.options) {
    return new Scene(options, afterPowerCut(this.fs, cut));
  }
}
