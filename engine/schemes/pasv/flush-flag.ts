import { createHash } from 'node:crypto';
import { decodeNumbers, encodeNumbers } from '../../relational/system-family.js';

/** <CF, TSN, first LSN, last LSN>: how far a column family had come when a memtable was sealed. */
export interface FlushFlag {
  readonly familyId: number;
  /** The last transaction with an item in the family: its data persistence point. */
  readonly tsn: number;
  /** Of that transaction's first item, in whichever family. */
  readonly firstLsn: number;
  /** Of its last item in this memtable. It may have more in the next. */
  readonly lastLsn: number;
}

const KEY_BYTES = 16;
export const FLUSH_FLAG_BYTES = 32;

/**
 * A family's 128-bit key, drawn from the store's random identity so that recovery can find it again.
 * Its first byte is above that of every index number, so no scan of an index meets it.
 */
export function flushFlagKey(storeId: Uint8Array, familyId: number): Uint8Array {
  const digest = createHash('sha256').update(storeId).update(encodeNumbers(familyId)).digest();
  return new Uint8Array(digest.subarray(0, KEY_BYTES)).fill(0xff, 0, 1);
}

export function encodeFlushFlag({ familyId, tsn, firstLsn, lastLsn }: FlushFlag): Uint8Array {
  return encodeNumbers(familyId, tsn, firstLsn, lastLsn);
}

export function decodeFlushFlag(value: Uint8Array): FlushFlag {
  const [familyId, tsn, firstLsn, lastLsn] = decodeNumbers(value, 4);
  return { familyId, tsn, firstLsn, lastLsn };
}
