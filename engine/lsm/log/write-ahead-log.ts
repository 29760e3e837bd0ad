import { ByteWriter } from '../encoding/coding.js';
import { stagedWalName, walName } from '../files/file-names.js';
import type { DatabaseFolder } from '../files/folder.js';
import type { Health } from '../files/health.js';
import type { DatabaseObserver } from '../hooks.js';
import { rareBranch } from '../marks.js';
import type { SequenceRange } from '../snapshots.js';
import type { Counters } from '../statistics.js';
import { BatchTag, encodeRecord, type Items, type Operation } from './batch-format.js';
import { LogWriter } from './log-writer.js';
import { type ClosedWal, encodeLink, type WalLink } from './wal-link.js';

const markFailedAppend = rareBranch('a failed write to the WAL', 'WAL');
const markStaging = rareBranch('prepares in doubt at an open', 'two-phase commit');

/**
 * The WAL that all families share, as a series of files. A file is created at its first record, and
 * never before the previous one is durable: so only the last file can have a torn tail.
 */
export class WriteAheadLog {
  readonly folder: DatabaseFolder;
  readonly #health: Health;
  readonly #observer: DatabaseObserver;
  readonly #newFileNumber: () => number;
  readonly #record = new ByteWriter();
  readonly #counters: Counters;
  #closed: ClosedWal[] = [];
  #link: WalLink = {};
  #openBytes = 0;
  #totalBytes = 0;
  #number: number;
  #writer: LogWriter | undefined;
  #hasUnsyncedRecords = false;
  #hasUnsyncedName = false;
  #unsettled: SequenceRange[] = [];
  #keptUntilSync = Number.POSITIVE_INFINITY;

  constructor(
    folder: DatabaseFolder,
    health: Health,
    observer: DatabaseObserver,
    newFileNumber: () => number,
    counters: Counters,
  ) {
    this.#counters = counters;
    this.folder = folder;
    this.#health = health;
    this.#observer = observer;
    this.#newFileNumber = newFileNumber;
    this.#number = newFileNumber();
  }

  /** Of the file that takes the next record, whether or not it exists yet. */
  get number(): number {
    return this.#number;
  }

  /** Names the newest closed file. */
  get link(): WalLink {
    return this.#link;
  }

  /** The oldest file that is needed even if no memtable and no undecided prepare needs one. */
  get oldestKept(): number {
    return Math.min(this.#number, this.#keptUntilSync);
  }

  /** The persisted prepares whose decision is not durable. A power cut would put them in doubt again. */
  get unsettled(): readonly SequenceRange[] {
    return this.#unsettled;
  }

  /** Of the files that are not yet obsolete. */
  get totalBytes(): number {
    return this.#totalBytes;
  }

  /** When it returns, the record has reached the operating system. */
  append(sequence: number, operation: Operation, restoring?: Items): void {
    const writer = this.#writer ?? this.#health.guard(() => this.#create(walName(this.#number)));
    this.#record.clear();
    encodeRecord(this.#record, sequence, operation, restoring);
    if (this.#openBytes === 0) {
      this.#record.byte(BatchTag.logData);
      this.#record.lengthPrefixed(encodeLink(this.#link, this.#number));
    }
    this.#hasUnsyncedRecords = true;
    try {
      const bytes = writer.append(this.#record.view());
      this.#openBytes += bytes;
      this.#totalBytes += bytes;
      this.#counters.walBytes += bytes;
    } catch (error) {
      markFailedAppend();
      this.appendFailed(error);
    }
  }

  /** Part of the record may be in the file. Replay would stop there, and lose whatever came after it. */
  appendFailed(error: unknown): void {
    this.#health.stop(error);
    throw error;
  }

  /** When it returns, every record so far is durable. A failed sync is never tried again. */
  sync(): void {
    const writer = this.#writer;
    if (writer === undefined || !this.#hasUnsyncedRecords) return;
    this.#health.guard(() => {
      writer.file.sync();
      // Synced records are of no use in a file whose name a power cut takes away.
      if (this.#hasUnsyncedName) this.folder.sync();
      this.#hasUnsyncedRecords = false;
      this.#hasUnsyncedName = false;
      this.#unsettled = [];
      this.#keptUntilSync = Number.POSITIVE_INFINITY;
      this.#counters.walSyncs++;
      this.#observer.event?.('wal-synced');
    });
  }

  /**
   * For a persisted prepare that was just decided, and the file that holds it. If that went before the decision
   * were durable, a power cut would leave the items in the tables with nothing to say that they are in doubt.
   */
  keepUntilSynced(range: SequenceRange, number: number): void {
    if (!this.#hasUnsyncedRecords) return;
    this.#unsettled.push(range);
    this.#keptUntilSync = Math.min(this.#keptUntilSync, number);
  }

  /** Ends the current file, if it exists, so that later records go to one with a higher number. */
  switchFile(): void {
    if (this.#writer === undefined) return;
    this.syncBeforeSwitch();
    this.close();
    this.#closed.push({ number: this.#number, bytes: this.#openBytes });
    this.#link = { after: this.#closed.at(-1) };
    this.#openBytes = 0;
    this.#number = this.#newFileNumber();
  }

  /** Otherwise a power cut could keep the next file, or one family's flush, and lose older records. */
  syncBeforeSwitch(): void {
    this.sync();
  }

  /** Forgets the closed files below `number`, and returns their numbers. */
  takeFilesBelow(number: number): number[] {
    const taken = this.#closed.filter((file) => file.number < number);
    this.#closed = this.#closed.slice(taken.length);
    for (const { bytes } of taken) this.#totalBytes -= bytes;
    return taken.map((file) => file.number);
  }

  /** For recovery: begins the first file under its staging name. The records are durable; the name is not. */
  stage(records: readonly (readonly [sequence: number, operation: Operation])[]): void {
    markStaging();
    const writer = this.#create(this.stagingName());
    for (const [sequence, operation] of records) this.append(sequence, operation);
    // The old WALs are about to go, and with them the only other copy of these records.
    writer.file.sync();
    this.#hasUnsyncedRecords = false;
  }

  /**
   * Under a WAL's own name, a crash during recovery would leave this file behind the previous last WAL,
   * whose torn tail would then pass for damage to a closed file.
   */
  stagingName(): string {
    return stagedWalName(this.#number);
  }

  /** Once the MANIFEST asks for the staged file. Until the rename is durable, recovery takes either name. */
  publishStaged(): void {
    this.folder.rename(this.stagingName(), walName(this.#number));
  }

  /** Makes nothing durable. */
  close(): void {
    const writer = this.#writer;
    this.#writer = undefined;
    writer?.file.close();
  }

  #create(name: string): LogWriter {
    this.#writer = new LogWriter(this.folder.create(name));
    this.#hasUnsyncedName = true;
    return this.#writer;
  }
}
