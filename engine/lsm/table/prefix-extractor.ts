import { EngineError } from '../errors.js';

/** Says which leading bytes of a user key go into a prefix filter. */
export interface PrefixExtractor {
  /** Stored in each table, whose prefix filter is used only by an extractor of the same name. */
  readonly name: string;
  /** The length of the prefix of `key[0..keyLength)`, or -1 if the key has none. */
  prefixLength(key: Uint8Array, keyLength: number): number;
}

const builtIn = new WeakSet<PrefixExtractor>();

/** The first `length` bytes. A shorter key has no prefix. */
export function fixedPrefix(length: number): PrefixExtractor {
  checkLength(length);
  return asBuiltIn({
    name: `rocksdb.FixedPrefix.${length}`,
    prefixLength: (_key, keyLength) => (keyLength >= length ? length : -1),
  });
}

/** The first `length` bytes. A shorter key is its own prefix. */
export function cappedPrefix(length: number): PrefixExtractor {
  checkLength(length);
  return asBuiltIn({
    name: `rocksdb.CappedPrefix.${length}`,
    prefixLength: (_key, keyLength) => Math.min(keyLength, length),
  });
}

/** The built-in extractor that has this `name`, if one has. */
export function prefixExtractorNamed(name: string): PrefixExtractor | undefined {
  const match = /^rocksdb\.(Fixed|Capped)Prefix\.(\d{1,9})$/.exec(name);
  if (match === null) return undefined;
  return (match[1] === 'Fixed' ? fixedPrefix : cappedPrefix)(Number(match[2]));
}

/** Whether `prefixExtractorNamed` can make its like. */
export function isBuiltInExtractor(extractor: PrefixExtractor): boolean {
  return builtIn.has(extractor) && prefixExtractorNamed(extractor.name) !== undefined;
}

function asBuiltIn(extractor: PrefixExtractor): PrefixExtractor {
  builtIn.add(extractor);
  return extractor;
}

function checkLength(length: number): void {
  if (!Number.isInteger(length) || length < 0) {
    throw new EngineError(
      'invalid-argument',
      `a prefix length must be a whole number of bytes, not ${length}`,
    );
  }
}
