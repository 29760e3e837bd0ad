import { mixNumber } from './text-memo.js';

const SLOT_BITS = 15;
/** Names that were made before. One is reused only if its family and all of its key are the same. */
const names = new Array<string>(2 ** SLOT_BITS).fill('');
const familyIds = new Float64Array(2 ** SLOT_BITS).fill(Number.NaN);
const keyLengths = new Uint32Array(2 ** SLOT_BITS);

/** Keys of items, for comparing only. */
export function itemName(familyId: number, key: Uint8Array): string {
  let hash = familyId;
  for (let at = 0; at < key.length; at++) hash = (Math.imul(hash, 257) + key[at]) | 0;
  const slot = mixNumber(hash, familyId << 20) >>> (32 - SLOT_BITS);
  if (familyIds[slot] !== familyId || keyLengths[slot] !== key.length || !endsWith(names[slot], key)) {
    names[slot] = [familyId, Buffer.from(key.buffer, key.byteOffset, key.length).toString('latin1')].join(
      ':',
    );
    familyIds[slot] = familyId;
    keyLengths[slot] = key.length;
  }
  return names[slot];
}

function endsWith(name: string, key: Uint8Array): boolean {
  const start = name.length - key.length;
  for (let at = 0; at < key.length; at++) if (name.charCodeAt(start + at) !== key[at]) return false;
  return true;
}
