import { corruption, EngineError } from '../errors.js';
import { walName } from '../files/file-names.js';
import { decodeRecord, type Items, type Operation, type WalRecord } from '../log/batch-format.js';
import { LogReader } from '../log/log-reader.js';
import type { EngineParts } from '../state/engine-parts.js';
import { sortedWalFiles, type WalFile } from '../state/wal-files.js';
import { WriteBatch } from './write-batch.js';

/** A write or a committed transaction. Its items have consecutive sequences, from `sequence` on. */
export interface Update {
  readonly sequence: number;
  readonly batch: WriteBatch;
}

/** Reads the logged writes back from the WALs, live and archived, one file at a time. */
export class WalUpdates {
  readonly #parts: EngineParts;
  readonly #files: readonly WalFile[];
  readonly #lastSequence: number;
  readonly #prepared = new Map<string, Items>();

  /** What is written after this is not seen. */
  constructor(parts: EngineParts, lastSequence: number) {
    if (parts.options.writePolicy === 'write-prepared') throw writePrepared();
    this.#parts = parts;
    this.#files = sortedWalFiles(parts);
    this.#lastSequence = lastSequence;
  }

  /** From the update that holds `wanted`, or else the first that is left. A later gap is `not-found`. */
  *since(wanted: number): Generator<Update, void> {
    const start = this.#files.findLastIndex(
      (file) => (this.#records(file).next().value?.sequence ?? Number.NaN) <= wanted,
    );
    let expected: number | undefined;
    for (const [sequence, contents] of this.#updates(Math.max(0, start))) {
      if (sequence > this.#lastSequence) return;
      if (contents === undefined) {
        if (expected !== undefined) throw gapAt(expected);
      } else if (contents.count > 0 && sequence + contents.count > wanted) {
        if (expected !== undefined && sequence !== expected) throw gapAt(expected);
        expected = sequence + contents.count;
        yield { sequence, batch: WriteBatch.fromItems(contents) };
      }
    }
  }

  /** A commit whose prepare is no longer in any WAL has no items. */
  *#updates(start: number): Generator<[sequence: number, contents: Items | undefined], void> {
    for (const file of this.#files.slice(start)) {
      for (const { sequence, operations } of this.#records(file)) {
        let next = sequence;
        for (const operation of operations) {
          if (operation.kind === 'write' || operation.kind === 'commit') {
            const contents = operation.kind === 'write' ? operation : this.#prepareOf(operation.name, start);
            yield [next, contents];
            next += contents?.count ?? 0;
          }
          this.#track(operation);
        }
      }
    }
  }

  #track(operation: Operation): void {
    if (operation.kind === 'prepare' && operation.isPersisted) throw writePrepared();
    if (operation.kind === 'prepare') this.#prepared.set(operation.name, operation);
    else if (operation.kind !== 'write') this.#prepared.delete(operation.name);
  }

  /** One that was not met on the way lies before the file `start`. */
  #prepareOf(name: string, start: number): Items | undefined {
    let found = this.#prepared.get(name);
    for (let index = start - 1; found === undefined && index >= 0; index--) {
      for (const { operations } of this.#records(this.#files[index])) {
        for (const each of operations) if (each.kind === 'prepare' && each.name === name) found = each;
      }
    }
    return found;
  }

  *#records(file: WalFile): Generator<WalRecord, void> {
    const { folder, archive, health } = this.#parts;
    health.checkOpen();
    const path = folder.has(file.name) ? folder.path(file.name) : archive.folder.path(walName(file.number));
    if (folder.fs.stat(path) === undefined) {
      throw new EngineError(
        'not-found',
        `${folder.path(file.name)} was deleted before its updates were read`,
      );
    }
    const log = new LogReader(folder.fs.readFile(path));
    for (let record = log.next(); record !== undefined; record = log.next()) yield decodeRecord(record, path);
    const mayBeTorn = !health.writable && !file.archived && file === this.#files.at(-1);
    if (log.damageOffset !== undefined && !mayBeTorn) {
      throw corruption(path, `the record at byte ${log.damageOffset} cannot be read`);
    }
  }
}

/** RocksDB refuses it too: sequences are then not in the order of the commits. */
function writePrepared(): EngineError {
  return new EngineError('not-supported', 'getUpdatesSince cannot follow WALs of write-prepared');
}

function gapAt(sequence: number): EngineError {
  return new EngineError(
    'not-found',
    `no WAL holds sequence ${sequence}: it was not logged, or its WAL is gone`,
  );
}
