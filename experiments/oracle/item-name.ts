import { MOST_REMEMBERED, mixBytes, slotOf } from './text-memo.js';

/** Names that were made before. One is reused only if its family and all of its key are the same. */
const slots = new Map<
  number,
  { readonly familyId: number; readonly keyLength: number; readonly name: string }
>();

/** Keys of items, for comparing only. */
export function itemName(familyId: number, key: Uint8Array): string {
  const slot = slotOf(mixBytes(familyId, key));
  const known = slots.get(slot);
  if (known?.familyId === familyId && known.keyLength === key.length && endsWith(known.name, key))
    return known.name;
  const name = [familyId, Buffer.from(key.buffer, key.byteOffset, key.length).toString('latin1')].join(':');
  if (slots.size >= MOST_REMEMBERED) slots.clear();
  slots.set(slot, { familyId, keyLength: key.length, name });
  return name;
}

function endsWith(name: string, key: Uint8Array): boolean {
  const start = name.length - key.length;
  for (let at = 0; at < key.length; at++) if (name.charCodeAt(start + at) !== key[at]) return false;
  return true;
}
