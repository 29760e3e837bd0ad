/** The one record that the system family keeps for a scheme's own use, as a list of whole numbers. */

import { EngineError } from './lsm/errors.js';
import type { SchemeContext } from './relational/persistence-scheme.js';
import { decodeNumbers, encodeNumbers, recordKey } from './relational/system-family.js';

const KEY = recordKey('scheme');
const BYTES_PER_NUMBER = 8;

/** Empty if none has been written, or none has survived. */
export function readSchemeRecord({ database, catalog }: SchemeContext): number[] {
  const value = database.get(catalog.system, KEY);
  return value === undefined ? [] : decodeNumbers(value, value.length / BYTES_PER_NUMBER);
}

/** Bypasses the WAL, so it is durable only once the system family has been flushed. */
export function writeSchemeRecord({ database, catalog }: SchemeContext, numbers: readonly number[]): void {
  if (!Array.isArray(numbers) || !numbers.every(Number.isSafeInteger))
    throw new EngineError('invalid-argument', `a scheme's record is a list of whole numbers, not ${numbers}`);
  database.put(catalog.system, KEY, encodeNumbers(...numbers), { disableWAL: true });
}
