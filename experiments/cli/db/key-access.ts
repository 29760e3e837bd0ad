import { utf8 } from '../../../engine/lsm/encoding/coding.js';
import { EngineError } from '../../../engine/lsm/errors.js';
import { bytesOf, hexOf } from './byte-text.js';
import { familyNamed, readDatabase, warnIfInStore, writeDatabase } from './open-database.js';

export interface KeyFlags {
  readonly dir: string;
  readonly key: string;
  readonly columnFamily: string;
  readonly hex: boolean;
}

/** The value as it is to be printed. */
export function getValue({ dir, key, columnFamily, hex }: KeyFlags): Uint8Array {
  const wanted = bytesOf('key', key, hex);
  const value = readDatabase(dir, (database) => database.get(familyNamed(database, columnFamily), wanted));
  if (value !== undefined) return hex ? utf8(hexOf(value)) : value;
  throw new EngineError('not-found', `there is no key "${key}" in column family ${columnFamily}`);
}

/** Without a value, deletes the key. When it returns, the change is durable. */
export function changeValue(
  flags: KeyFlags & { readonly value?: string; readonly createIfMissing?: boolean },
): void {
  const { dir, columnFamily: familyName, hex, createIfMissing } = flags;
  const key = bytesOf('key', flags.key, hex);
  const value = flags.value === undefined ? undefined : bytesOf('value', flags.value, hex);
  writeDatabase(dir, { createIfMissing, familyName }, (database) => {
    const family = familyNamed(database, familyName);
    if (value === undefined) database.delete(family, key, { sync: true });
    else database.put(family, key, value, { sync: true });
  });
  warnIfInStore(
    dir,
    'this change bypasses its binlog and its indexes: recovery may undo it or refuse the store',
  );
}
