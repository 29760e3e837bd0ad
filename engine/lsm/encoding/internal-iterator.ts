/**
 * A two-way cursor over items in the order of their internal keys. It starts out not valid; `key`,
 * `value`, `next` and `prev` need it valid. Damage throws `corruption`.
 */
export interface InternalIterator {
  readonly valid: boolean;
  /** The internal key is `key[0..keyLength)`, in a reused buffer that is good until the next move. */
  readonly key: Uint8Array;
  readonly keyLength: number;
  /** Stays good after a move. The caller must not change it. */
  value(): Uint8Array;

  /** Like `value`, but good only until the next move, which may save a copy. */
  valueView(): Uint8Array;
  seekToFirst(): void;
  seekToLast(): void;
  /** Moves to the first item at or after `internalKey`. */
  seek(internalKey: Uint8Array): void;
  /** Moves to the last item at or before `internalKey`. */
  seekForPrev(internalKey: Uint8Array): void;
  next(): void;
  prev(): void;
}
