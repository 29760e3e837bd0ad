import type { SchemeDefinition } from '../relational/persistence-scheme.js';
import { activeFlush } from './active-flush.js';
import { pasv } from './pasv/pasv.js';
import { wal } from './wal.js';
import { walOff } from './wal-off.js';
import { walOffUnsafe } from './wal-off-unsafe.js';

const SCHEMES: readonly SchemeDefinition[] = [wal, walOff, walOffUnsafe, pasv];

/** For messages: `act-N` stands for a family of names. */
export const SCHEME_NAMES: readonly string[] = [...SCHEMES.map((scheme) => scheme.name), 'act-N'];

export function findScheme(name: string): SchemeDefinition | undefined {
  const interval = /^act-([1-9]\d{0,8})$/.exec(name)?.[1];
  return interval === undefined
    ? SCHEMES.find((scheme) => scheme.name === name)
    : activeFlush(Number(interval));
}
