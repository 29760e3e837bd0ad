import { type FileSystem, highestNumber, removeMatching } from '../../../faultfs/disk/file-system.js';
import { compareBytes } from '../../lsm/encoding/comparator.js';
import { corruption, EngineError } from '../../lsm/errors.js';
import { rareBranch } from '../../lsm/marks.js';
import {
  decodeHeader,
  decodeSegment,
  encodeHeader,
  HEADER_READ_BYTES,
  type Segment,
  type SegmentHeader,
} from './segment-format.js';

const markPurge = rareBranch('a purge of the binlog', 'binlog', 'purge');
const markOlderSegment = rareBranch('a replay from an older binlog segment', 'binlog', 'replay');

export interface BinlogEntry {
  readonly tsn: number;
  readonly payload: Uint8Array;
  readonly path: string;
}

export interface LoadedSegment extends Segment {
  readonly bytes: Uint8Array;
  readonly path: string;
}

/** The segment files of a binlog. Purging may leave gaps among those that are no longer needed. */
export class SegmentDirectory {
  readonly path: string;
  readonly #fs: FileSystem;
  #newest: number | undefined;
  #purgedBelow = 1;
  readonly #headers = new Map<number, SegmentHeader>();

  constructor(fs: FileSystem, path: string) {
    this.#fs = fs;
    this.path = path;
    this.#newest = highestNumber(fs, path, numberOf);
  }

  get newest(): number | undefined {
    return this.#newest;
  }

  pathOf(number: number): string {
    return `${this.path}/binlog.${String(number).padStart(6, '0')}`;
  }

  load(number: number): LoadedSegment {
    const path = this.pathOf(number);
    const bytes = this.#fs.readFile(path);
    const segment = decodeSegment(bytes, path);
    this.#remember(number, segment.header);
    return { ...segment, bytes, path };
  }

  /** The segment is durable, under its name, on return. */
  create(header: SegmentHeader): void {
    const temporary = `${this.path}/next.tmp`;
    // A failed sync may have left the cache of an earlier attempt out of step with the disk.
    if (this.#fs.stat(temporary) !== undefined) this.#fs.unlink(temporary);
    const file = this.#fs.createFile(temporary);
    try {
      file.append(encodeHeader(header));
      // Else a power cut could leave a segment without a header, which would look like damage.
      file.sync();
    } finally {
      file.close();
    }
    this.#fs.rename(temporary, this.pathOf(header.number));
    // Commits are about to be acknowledged from this file. Without its name they would be lost.
    this.#fs.syncDirectory(this.path);
    this.#newest = header.number;
    this.#headers.set(header.number, header);
  }

  /** The transactions from `tsn` on. `newest` spares reading the last segment, if the caller has it. */
  *entriesFrom(tsn: number, newest?: LoadedSegment): Generator<BinlogEntry, void> {
    const last = this.newest as number;
    for (let number = this.#holderOf(tsn); number <= last; number++) {
      const { header, transactions, end, path } = (number === last && newest) || this.load(number);
      if (number < last) markOlderSegment();
      if (number < last && header.firstTsn + transactions.length !== this.#headerOf(number + 1).firstTsn) {
        throw corruption(path, `its transactions end at byte ${end}, short of the next segment's first`);
      }
      for (let at = Math.max(0, tsn - header.firstTsn); at < transactions.length; at++) {
        yield { tsn: header.firstTsn + at, payload: transactions[at], path };
      }
    }
  }

  /** The first transaction from which on no segment is missing or has lost its header. */
  oldestReadableTsn(): number {
    let { number, firstTsn } = this.#headerOf(this.newest as number);
    try {
      while (this.#has(--number)) ({ firstTsn } = this.#headerOf(number));
    } catch (error) {
      if (!(error instanceof EngineError)) throw error;
    }
    return firstTsn;
  }

  /** Removes the segments that hold only transactions before `tsn`. The removals need not be durable. */
  purgeBefore(tsn: number): void {
    const keep = this.#holderOf(tsn);
    if (keep <= this.#purgedBelow) return;
    markPurge();
    this.#purgedBelow = keep;
    for (const number of this.#headers.keys()) if (number < keep) this.#headers.delete(number);
    removeMatching(this.#fs, this.path, (name) => (numberOf(name) ?? keep) < keep);
  }

  #has(number: number): boolean {
    return this.#headers.has(number) || this.#fs.stat(this.pathOf(number)) !== undefined;
  }

  #holderOf(tsn: number): number {
    let number = this.newest as number;
    while (this.#headerOf(number).firstTsn > tsn) {
      number--;
      if (!this.#has(number)) {
        throw new EngineError(
          'corruption',
          `${this.pathOf(number)} is missing, and transaction ${tsn} is still needed`,
        );
      }
    }
    return number;
  }

  #headerOf(number: number): SegmentHeader {
    const known = this.#headers.get(number);
    if (known !== undefined) return known;
    const path = this.pathOf(number);
    const file = this.#fs.openForReading(path);
    try {
      return this.#remember(number, decodeHeader(file.read(0, HEADER_READ_BYTES), path));
    } finally {
      file.close();
    }
  }

  #remember(number: number, header: SegmentHeader): SegmentHeader {
    const [other] = this.#headers.values();
    if (header.number !== number || (other && compareBytes(other.storeId, header.storeId) !== 0)) {
      throw corruption(this.pathOf(number), 'it was written under another name or by another store');
    }
    this.#headers.set(number, header);
    return header;
  }
}

function numberOf(name: string): number | undefined {
  const digits = /^binlog\.(\d{6,9})$/.exec(name)?.[1];
  return digits === undefined ? undefined : Number(digits);
}
