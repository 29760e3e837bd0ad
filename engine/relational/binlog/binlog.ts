import type { FileSystem, WritableFile } from '../../../faultfs/disk/file-system.js';
import { ByteWriter, EMPTY } from '../../lsm/encoding/coding.js';
import { EngineError } from '../../lsm/errors.js';
import { rareBranch } from '../../lsm/marks.js';
import type { BinlogEntry, LoadedSegment, SegmentDirectory } from './segment-directory.js';
import { RecordType, type SegmentHeader, saltOf, writeRecord } from './segment-format.js';

const markTornTail = rareBranch('a torn tail in the binlog', 'binlog');
const markSyncForFlush = rareBranch('a flush that must sync the binlog first', 'binlog', 'replay');
const markFailure = rareBranch('a failed write or sync of the binlog', 'binlog');

/**
 * The log of committed transactions. After any failed write or sync it refuses all further ones:
 * a record behind a broken one could never be read, and a second sync would prove nothing.
 */
export class Binlog {
  readonly #fs: FileSystem;
  readonly #segments: SegmentDirectory;
  readonly #onSynced: () => void;
  readonly #writer = new ByteWriter(1024);
  #header: SegmentHeader;
  /** The newest segment as it was found, until something is added to it. */
  #found: LoadedSegment | undefined;
  #file: WritableFile | undefined;
  #syncedBytes = 0;
  #lastTsn: number;
  #firstUnsyncedLsn: number | undefined;
  /** From here on, no durable record says that the transactions were synced. */
  #firstUnvouchedLsn: number | undefined;
  #failure: unknown;

  /** Reads the newest segment and changes nothing. */
  constructor(fs: FileSystem, segments: SegmentDirectory, onSynced: () => void) {
    this.#fs = fs;
    this.#segments = segments;
    this.#onSynced = onSynced;
    this.#found = segments.load(segments.newest as number);
    this.#header = this.#found.header;
    this.#lastTsn = this.#header.firstTsn + this.#found.transactions.length - 1;
    if (this.#found.hasSuccessor) {
      const path = segments.pathOf(this.#header.number + 1);
      throw new EngineError('corruption', `${path} is missing, though ${this.path} leads to it`);
    }
  }

  get header(): SegmentHeader {
    return this.#header;
  }

  /** Of the newest segment. */
  get path(): string {
    return this.#segments.pathOf(this.#header.number);
  }

  get segmentBytes(): number {
    return this.#file?.size ?? 0;
  }

  get lastTsn(): number {
    return this.#lastTsn;
  }

  get isSynced(): boolean {
    return this.#firstUnsyncedLsn === undefined;
  }

  oldestReadableTsn(): number {
    return this.#segments.oldestReadableTsn();
  }

  entriesFrom(tsn: number): Iterable<BinlogEntry> {
    return this.#segments.entriesFrom(tsn, this.#found);
  }

  /** On return, every transaction that was found is durable. A torn tail stays, in case the store is refused. */
  syncFound(): void {
    if (this.#file === undefined) this.#settleFound(false);
  }

  /** Cuts off a torn tail. On return, every transaction that was found is durable. */
  openForAppending(): void {
    const { bytes, end, transactions } = this.#found as LoadedSegment;
    if (end < bytes.length) markTornTail();
    if (this.#file === undefined || end < bytes.length) this.#settleFound(true);
    this.#syncedBytes = end;
    this.#firstUnvouchedLsn = transactions.length > 0 ? 0 : undefined;
  }

  /** One write for the whole group. Nothing is durable before `sync`. */
  append(payloads: readonly Uint8Array[], firstLsn: number): void {
    this.#found = undefined;
    this.#write(RecordType.transaction, payloads);
    this.#lastTsn += payloads.length;
    this.#firstUnsyncedLsn ??= firstLsn;
  }

  sync(): void {
    if (this.isSynced) return;
    this.#sync();
    this.#firstUnvouchedLsn = this.#firstUnsyncedLsn;
    this.#firstUnsyncedLsn = undefined;
    this.#onSynced();
  }

  /** On return, every transaction with an item at or below `lsn` is durable. */
  syncThroughLsn(lsn: number): void {
    if (this.#firstUnsyncedLsn === undefined || this.#firstUnsyncedLsn > lsn) return;
    markSyncForFlush();
    this.sync();
  }

  /** On return, those transactions are durable, and later damage to them cannot pass for a torn tail. */
  vouchThroughLsn(lsn: number): void {
    this.syncThroughLsn(lsn);
    if (this.#firstUnvouchedLsn !== undefined && this.#firstUnvouchedLsn <= lsn) this.finish();
  }

  rotate(): void {
    // Else transactions in the new segment could outlive those in the old one.
    this.sync();
    // If that sync's failure shows only now, this segment is still the newest, which recovery writes again.
    this.#sync();
    const header = { ...this.#header, number: this.#header.number + 1, firstTsn: this.#lastTsn + 1 };
    this.#guarded(() => this.#segments.create(header));
    // Else a binlog that has lost its newest segment would look whole.
    this.#write(RecordType.rotate, [EMPTY]);
    this.#sync();
    this.#guarded((file) => {
      file.close();
      this.#header = header;
      this.#found = undefined;
      this.#firstUnvouchedLsn = undefined;
      this.#file = this.#fs.openForWriting(this.path);
      this.#syncedBytes = this.#file.size;
    });
  }

  purgeBefore(tsn: number): void {
    this.#segments.purgeBefore(tsn);
  }

  /** Adds a record that vouches for all before it, so that later damage cannot pass for a torn tail. */
  finish(): void {
    this.sync();
    this.#write(RecordType.stop, [EMPTY]);
    this.#sync();
    this.#firstUnvouchedLsn = undefined;
  }

  close(): void {
    this.#file?.close();
  }

  /** A write or sync has failed, and nobody knows what the file now holds. */
  markFailed(cause: unknown): void {
    this.#failure = cause;
  }

  #settleFound(cutsTail: boolean): void {
    const { bytes, provenSynced, end } = this.#found as LoadedSegment;
    this.#file ??= this.#fs.openForWriting(this.path);
    const file = this.#file;
    // Without a reboot these bytes may come from pages that a failed sync marked clean. Only writing
    // them again makes a sync take them to the disk.
    if (end > provenSynced) file.writeAt(provenSynced, bytes.subarray(provenSynced, end));
    if (cutsTail || end === bytes.length) file.truncate(end);
    // Recovery is about to act on these transactions, and on the absence of those in the torn tail.
    file.sync();
    // A process that died while it rotated may have left the segment's name unsynced.
    this.#fs.syncDirectory(this.#segments.path);
  }

  #write(type: number, payloads: readonly Uint8Array[]): void {
    this.#guarded((file) => {
      this.#writer.clear();
      const salt = saltOf(this.#header);
      for (const payload of payloads) {
        writeRecord(this.#writer, file.size, { type, synced: this.#syncedBytes, payload, salt });
      }
      file.append(this.#writer.view());
    });
  }

  #sync(): void {
    this.#guarded((file) => {
      file.sync();
      this.#syncedBytes = file.size;
    });
  }

  #guarded(action: (file: WritableFile) => void): void {
    if (this.#failure !== undefined || this.#file === undefined) {
      throw new EngineError('read-only', `${this.path} takes no more writes`, this.#failure);
    }
    try {
      action(this.#file);
    } catch (error) {
      markFailure();
      this.markFailed(error);
      throw error;
    }
  }
}
