import { EngineError } from '../errors.js';

export const MAX_KEY_BYTES = 8 * 2 ** 20;
export const MAX_VALUE_BYTES = 256 * 2 ** 20;
/** With these two, the largest batch still fits into the arena of the largest memtable. */
export const MAX_BATCH_BYTES = 512 * 2 ** 20;
export const MAX_BATCH_ITEMS = 2 ** 24;

export function checkKey(key: Uint8Array): void {
  if (!(key instanceof Uint8Array) || key.length > MAX_KEY_BYTES) throw refusal('key', key, MAX_KEY_BYTES);
}

export function checkValue(value: Uint8Array): void {
  if (!(value instanceof Uint8Array) || value.length > MAX_VALUE_BYTES) {
    throw refusal('value', value, MAX_VALUE_BYTES);
  }
}

function refusal(role: string, given: unknown, limit: number): EngineError {
  const wanted =
    given instanceof Uint8Array ? `have at most ${limit} bytes, not ${given.length}` : 'be a Uint8Array';
  return new EngineError('invalid-argument', `a ${role} must ${wanted}`);
}
