import { corruption, EngineError } from '../errors.js';
import { type NumberedFile, walName } from '../files/file-names.js';
import { decodeRecord, ItemCursor, type Items, type Operation, type WalRecord } from '../log/batch-format.js';
import { type LogDamage, LogReader } from '../log/log-reader.js';
import { decodeOwnLink, type WalLink } from '../log/wal-link.js';
import { rareBranch } from '../marks.js';
import { NO_LOG } from '../memtable/memtable.js';
import type { EngineParts } from '../state/engine-parts.js';
import type { StoredState } from '../version/manifest-reader.js';
import { type ItemOrigin, MemtableWriter } from '../write/memtable-writer.js';

const markTornTail = rareBranch('a torn tail in the WAL', 'WAL');
const markStaleRecord = rareBranch("a deleted log's record in a WAL", 'WAL');
const markStagedName = rareBranch('a WAL that is still under its staging name', 'two-phase commit');
const markLoneDecision = rareBranch('a decision whose prepare was in a deleted WAL', 'two-phase commit');

/** Rebuilds the memtables and the undecided prepares from the WALs. It changes no file. */
export class WalReplay {
  replayedItems = 0;
  lastSequence: number;
  /** The first that was forgiven. */
  damage: LogDamage | undefined;
  /** Kept only for the archive. */
  readonly replayedRecords: [walNumber: number, records: readonly Uint8Array[]][] = [];
  readonly #parts: EngineParts;
  readonly #stored: StoredState;
  readonly #memtables: MemtableWriter;
  /** Those that the MANIFEST still needs, oldest first. */
  readonly #files: readonly NumberedFile[];
  /** The first sequences of the persisted prepares that the MANIFEST lists and no WAL has shown yet. */
  readonly #unseen: Set<number>;

  constructor(parts: EngineParts, stored: StoredState) {
    const oldest = stored.minLogNumberToKeep;
    const files = parts.folder.numberedFiles(({ kind, number }) => kind.endsWith('wal') && number >= oldest);
    const wals = files.filter((file) => file.kind === 'wal');
    const staged = files.find((file) => file.kind === 'staged-wal' && file.number === oldest);
    this.#files = staged === undefined || wals[0]?.number === oldest ? wals : [staged, ...wals];
    if (this.#files !== wals) markStagedName();
    this.#parts = parts;
    this.#stored = stored;
    this.#unseen = new Set(stored.undecided);
    this.#memtables = new MemtableWriter(parts);
    this.lastSequence = stored.lastSequence;
  }

  /** Of the WALs that will be replayed. */
  get numbers(): number[] {
    return this.#files.map((file) => file.number);
  }

  run(): void {
    try {
      this.#replayFiles();
    } catch (error) {
      const { tornTail } = this.#stored;
      if (!(error instanceof EngineError) || !tornTail || error.message.includes(tornTail.path)) throw error;
      // If the lost edit had rotted, the WALs that it made obsolete may be gone, or back with blocks that were reused.
      const cause = `${tornTail.path} cannot be read past byte ${tornTail.offset}`;
      throw new EngineError(error.code, `${error.message} (${cause})`, error);
    }
    const { folder, prepared, snapshots } = this.#parts;
    for (const first of this.#unseen) {
      throw corruption(
        folder.directory,
        `no WAL has the write-prepared transaction in doubt at sequence ${first}`,
      );
    }
    for (const { range, count } of prepared.values()) if (range && count > 0) snapshots.hide(range);
  }

  #replayFiles(): void {
    const { folder, archive } = this.#parts;
    this.#checkLink(this.#stored.walLink, 'the MANIFEST');
    for (const { name, number } of this.#files) {
      const path = folder.path(name);
      let previous: WalRecord | undefined;
      const log = new LogReader(folder.read(name));
      const records: Uint8Array[] | undefined = archive.isEnabled ? [] : undefined;
      if (records !== undefined) this.replayedRecords.push([number, records]);
      for (;;) {
        for (let record = log.next(); record !== undefined; record = log.next()) {
          const decoded = this.#ownRecord(record, previous, number, path);
          if (decoded === undefined) {
            markStaleRecord();
            log.reject();
            break;
          }
          if (!this.#replay(decoded, number, path)) return;
          previous = decoded;
          records?.push(record);
        }
        const offset = log.damageOffset;
        if (offset === undefined) break;
        this.#judgeDamage(log, number, { path, offset });
        if (this.#parts.options.walRecoveryMode !== 'skip-any-corrupted-records') return;
        log.skipDamage();
      }
    }
  }

  /** Whether our own WALs are held to their links. The laxest mode is for taking whatever is left. */
  get #checksLinks(): boolean {
    const { walRecoveryMode } = this.#parts.options;
    return this.#stored.walLink !== undefined && walRecoveryMode !== 'skip-any-corrupted-records';
  }

  /** Undefined for a record of a deleted log. In our own WALs the first names its file, and sequences never fall. */
  #ownRecord(
    bytes: Uint8Array,
    previous: WalRecord | undefined,
    number: number,
    path: string,
  ): WalRecord | undefined {
    if (!this.#checksLinks) return decodeRecord(bytes, path);
    let [record, link]: [WalRecord?, WalLink?] = [];
    try {
      record = decodeRecord(bytes, path);
      if (previous !== undefined) return record.sequence >= previous.sequence ? record : undefined;
      link = record.logData && decodeOwnLink(record.logData, number, path);
    } catch (error) {
      if (!(error instanceof EngineError)) throw error;
    }
    this.#checkLink(link, walName(number));
    return link && record;
  }

  #checkLink(link: WalLink | undefined, source: string): void {
    const { folder } = this.#parts;
    const { minLogNumberToKeep, tornTail } = this.#stored;
    if (!this.#checksLinks || link?.after === undefined || link.after.number < minLogNumberToKeep) return;
    const { number, bytes } = link.after;
    const file = this.#files.find((it) => it.number === number);
    const size = file && folder.sizeOf(file.name);
    if (size === bytes) return;
    const found = size === undefined ? 'it is missing' : `it has ${size} bytes`;
    const path = folder.path(walName(number));
    const problem = `${found}, though ${source} says that it was synced with ${bytes} bytes`;
    // A WAL goes only after a durable edit. So the tail was not torn but has rotted, or two files are damaged.
    if (tornTail === undefined) throw corruption(path, problem);
    throw corruption(
      tornTail.path,
      `it breaks off at byte ${tornTail.offset}, and needs ${path}: ${problem}`,
    );
  }

  /** Throws unless the recovery mode forgives the damage. */
  #judgeDamage(log: LogReader, walNumber: number, { path, offset }: LogDamage): void {
    const mode = this.#parts.options.walRecoveryMode;
    const format = log.foreignFormatAt(offset);
    if (format !== undefined) throw new EngineError('not-supported', `${path} is ${format}`);
    const refusal = (why: string) => corruption(path, `the record at byte ${offset} cannot be read, ${why}`);
    if (mode !== 'skip-any-corrupted-records' && !this.isTornTail(walNumber)) {
      throw refusal('though the file was synced');
    }
    if (
      mode === 'absolute-consistency' ||
      (mode === 'tolerate-corrupted-tail-records' && !log.isCutShort(offset))
    ) {
      throw refusal(`which the walRecoveryMode ${mode} does not allow`);
    }
    markTornTail();
    this.damage ??= { path, offset };
  }

  /**
   * Whether a crash can explain damage in this WAL. It cannot once the file was closed, and so synced:
   * which a later WAL proves, as does a family whose log number has passed it.
   */
  isTornTail(walNumber: number): boolean {
    return (
      this.#files.every((file) => file.number <= walNumber) &&
      this.#parts.versions.families.every((family) => family.logNumber <= walNumber)
    );
  }

  /** False if replay is to end before this record. */
  #replay({ sequence, operations }: WalRecord, log: number, path: string): boolean {
    const { prepared } = this.#parts;
    if (operations[0]?.kind === 'write' && this.#endsReplay(operations[0], sequence, path)) return false;
    let next = sequence;
    for (const operation of operations) {
      if (operation.kind === 'write') {
        next = this.#insert(operation, next, { log, prepareLog: NO_LOG }, path);
        continue;
      }
      if (operation.kind === 'prepare') {
        next = this.#prepare(operation, next, log, path);
        continue;
      }
      // A marker may have no prepare: that WAL goes once the items are flushed or rolled back.
      const transaction = prepared.get(operation.name);
      if (!prepared.delete(operation.name)) markLoneDecision();
      if (operation.kind === 'commit' && transaction !== undefined && transaction.range === undefined) {
        next = this.#insert(transaction, next, { log, prepareLog: transaction.logNumber }, path);
      }
    }
    return true;
  }

  #endsReplay({ items }: Items, sequence: number, path: string): boolean {
    return this.#parts.hooks.endsWalReplay?.(items, path) === true && sequence > this.#stored.lastSequence;
  }

  /** Returns the sequence of the record's next item. */
  #prepare(operation: Operation & { kind: 'prepare' }, first: number, log: number, path: string): number {
    const { prepared, options } = this.#parts;
    const { name, items, count, isPersisted } = operation;
    const policy = isPersisted ? 'write-prepared' : 'write-committed';
    if (policy !== options.writePolicy) {
      const problem = `${path} was written under the writePolicy ${policy}, not ${options.writePolicy}`;
      throw new EngineError('not-supported', problem);
    }
    // Only a skipped record explains it, and the earlier items may be ones that it rolled back.
    if (isPersisted && prepared.has(name)) throw corruption(path, `the decision on ${name} is missing`);
    prepared.delete(name);
    if (!isPersisted) {
      prepared.set(name, { items, count, logNumber: log });
      return first;
    }
    prepared.set(name, { items, count, logNumber: log, range: { first, last: first + count - 1 } });
    if (count > 0) this.#unseen.delete(first);
    return this.#insert(operation, first, { log, prepareLog: NO_LOG }, path);
  }

  /** Returns the sequence after the items. */
  #insert({ items, count }: Items, first: number, origin: ItemOrigin, path: string): number {
    const item = new ItemCursor(items, path);
    for (let sequence = first; item.next(); sequence++) {
      const family = this.#parts.versions.familyById(item.familyId);
      if (item.familyId > this.#stored.maxFamilyId) throw this.#unknownFamily(item.familyId, path);
      // What is in the family's tables already must not be applied twice: a merge would count double.
      if (family === undefined || origin.log < family.logNumber) continue;
      this.#memtables.insert(family, item, sequence, origin);
      this.replayedItems++;
    }
    if (count > 0) this.lastSequence = Math.max(this.lastSequence, first + count - 1);
    return first + count;
  }

  #unknownFamily(id: number, walPath: string): Error {
    const { tornTail } = this.#stored;
    if (tornTail === undefined) return corruption(walPath, `it writes to the unknown column family ${id}`);
    const problem = `it breaks off at byte ${tornTail.offset}, and lacks column family ${id} of ${walPath}`;
    return corruption(tornTail.path, problem);
  }
}
