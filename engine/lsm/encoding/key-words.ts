const SIGN = 1 << 31;

/** How many leading bytes `key[start..start + keyLength)` has in common with `prefix`. */
export function sharedLength(prefix: Uint8Array, key: Uint8Array, keyLength: number, start = 0): number {
  const most = Math.min(prefix.length, keyLength);
  let length = 0;
  while (length < most && prefix[length] === key[start + length]) length++;
  return length;
}

/**
 * The first four bytes of `key[start..end)`, padded with zeros. Among keys that agree before `start`, a
 * smaller word proves a bytewise smaller key; equal words prove nothing.
 */
export function wordAt(key: Uint8Array, start: number, end: number): number {
  let word = 0;
  for (let at = start; at < start + 4; at++) word = (word << 8) | (at < end ? key[at] : 0);
  return word ^ SIGN;
}

/** `words` must be rising. */
export function countBelow(words: Int32Array, word: number): number {
  let low = 0;
  let high = words.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (words[middle] < word) low = middle + 1;
    else high = middle;
  }
  return low;
}
