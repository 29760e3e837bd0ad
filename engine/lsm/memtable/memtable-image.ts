/** A sealed memtable as plain data. Another thread gets a shared arena as it is, and a copy of any other. */
export interface MemtableImage {
  readonly factory: 'skip-list' | 'vector';
  readonly arena: Uint8Array;
  readonly usedWords: number;
}
