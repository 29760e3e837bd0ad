import type { SchemeDefinition } from '../relational/persistence-scheme.js';
import { activeFlush } from './active-flush.js';
import { atomicFlush } from './atomic-flush.js';
import { pasv } from './pasv/pasv.js';
import { boundedPasv } from './pasv/pasv-bounded.js';
import { wal } from './wal.js';
import { walLazy } from './wal-lazy.js';
import { walOff } from './wal-off.js';
import { walOffUnsafe } from './wal-off-unsafe.js';

const SCHEMES: readonly SchemeDefinition[] = [
  wal,
  walLazy,
  walOff,
  walOffUnsafe,
  atomicFlush,
  pasv,
  boundedPasv(),
];

/** Those whose name ends in a number, by what comes before it. */
const NUMBERED_SCHEMES: ReadonlyMap<string, (number: number) => SchemeDefinition> = new Map([
  ['act', activeFlush],
  ['pasv-bounded', boundedPasv],
]);

/** For messages: a name that ends in `-N` stands for a family of names. */
export const SCHEME_NAMES: readonly string[] = [
  ...SCHEMES.map((scheme) => scheme.name),
  ...[...NUMBERED_SCHEMES.keys()].map((stem) => `${stem}-N`),
];

export function findScheme(name: string): SchemeDefinition | undefined {
  const [, stem, number] = /^(.+)-([1-9]\d{0,8})$/.exec(name) ?? [];
  return NUMBERED_SCHEMES.get(stem)?.(Number(number)) ?? SCHEMES.find((scheme) => scheme.name === name);
}
