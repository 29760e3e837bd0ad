import { ByteReader, ByteWriter } from '../../lsm/encoding/coding.js';
import { corruption, EngineError } from '../../lsm/errors.js';

/**
 * Where every family stood when one of them sealed a memtable. It rides in that memtable's flush flag, and
 * counts on no other table than those installed before. So it is true whenever the flag can be read.
 */
export interface Advance {
  /** The first transaction not yet wholly applied. A clean family has all before it in tables. */
  readonly nextTsn: number;
  /** By family id, for those that are not clean: the oldest transaction with an item that no table has. */
  readonly behind: ReadonlyMap<number, number>;
}

const FORMAT_VERSION = 1;

/** The family has every item of every transaction before this one in tables. One created later counts as clean. */
export function pointOf({ nextTsn, behind }: Advance, familyId: number): number {
  return behind.get(familyId) ?? nextTsn;
}

/** The flag's value, with the advance behind it. */
export function withAdvance(flag: Uint8Array, { nextTsn, behind }: Advance): Uint8Array {
  const writer = new ByteWriter();
  writer.bytes(flag);
  writer.varint(FORMAT_VERSION);
  writer.varint(nextTsn);
  for (const [familyId, tsn] of behind) {
    writer.varint(familyId);
    writer.varint(nextTsn - tsn);
  }
  return writer.copy();
}

export function decodeAdvance(bytes: Uint8Array, source: string): Advance {
  const reader = new ByteReader(bytes, source);
  if (reader.done) throw corruption(source, 'it has no advance');
  const format = reader.varint();
  if (format !== FORMAT_VERSION) {
    throw new EngineError('not-supported', `${source} has format ${format}, and only 1 is known`);
  }
  const nextTsn = reader.varint();
  const behind = new Map<number, number>();
  while (!reader.done) behind.set(reader.varint(), nextTsn - reader.varint());
  return { nextTsn, behind };
}
