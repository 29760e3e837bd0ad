import { EngineError } from '../errors.js';
import { LogReader } from '../log/log-reader.js';

/** The records of a WAL or MANIFEST. After the last that can be read, it throws unless the file ends there. */
export function* soundRecords(bytes: Uint8Array, path: string): Generator<Uint8Array, void> {
  const log = new LogReader(bytes);
  for (let record = log.next(); record !== undefined; record = log.next()) yield record;
  if (log.damageOffset === undefined) return;
  refuseForeignFormat(log, log.damageOffset, path);
  throw tornOrDamaged(path, log.damageOffset);
}

/** A recycled or compressed WAL of RocksDB is sound, though it reads like damage. */
export function refuseForeignFormat(log: LogReader, offset: number, path: string): void {
  const format = log.foreignFormatAt(offset);
  if (format !== undefined) throw new EngineError('not-supported', `${path} is ${format}`);
}

export function tornOrDamaged(path: string, offset: number): EngineError {
  return new EngineError('corruption', `${path} is torn or damaged at byte ${offset}`);
}
