/** A string that stands for one key of one column family, for use in a `Map`. */
export function keyName(familyId: number, key: Uint8Array): string {
  return `${familyId}:${Buffer.from(key.buffer, key.byteOffset, key.length).toString('latin1')}`;
}
