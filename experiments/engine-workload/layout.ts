import { hash } from 'node:crypto';
import type { ColumnFamilyOptions } from '../../engine/lsm/options.js';
import { rowName, splitRowName } from '../oracle/table-shapes.js';

/** Values of `expiring` last so many seconds. */
export const LIFETIME_SECONDS = 2;

/** What makes each family what it is. The experiment's own options fill in the rest. */
export const FAMILIES = {
  default: {},
  counters: { mergeOperator: 'uint64add' },
  lists: { mergeOperator: 'stringappend', comparator: 'reverse-bytewise' },
  /** Gets the next number with each batch, and forgets old ones. */
  queue: {
    compactionStyle: 'fifo',
    writeBufferSize: 160,
    ttl: 0,
    compactionOptionsFifo: { maxTableFilesSize: 4500 },
  },
  expiring: { valueTtl: LIFETIME_SECONDS },
  filtered: { compactionFilter: 'remove-empty-value' },
  /** Is created and dropped again and again. */
  temporary: { compactionStyle: 'universal' },
} as const satisfies Record<string, Partial<ColumnFamilyOptions>>;
export type FamilyName = keyof typeof FAMILIES;

export const FOLDERS = {
  database: 'db',
  checkpoint: 'checkpoint',
  restored: 'restored',
  backups: 'backups',
} as const;

/** The oracle knows everything as rows. These stand for what is not a key. */
export const FAMILY_TABLE = '(families)';
export const PREPARED_TABLE = '(prepared)';
export const COPY_TABLE = '(copies)';
export const QUEUE_END = rowName('queue', 'newest');
/** The time is stored, and passes only once its new value is durable, so no crash sets it back. */
export const CLOCK_KEY = 'clock';

export function rowsOf(rows: ReadonlyMap<string, string>, table: string): [key: string, text: string][] {
  return [...rows].flatMap(([name, text]) =>
    name.startsWith(`${table}\t`) ? [[splitRowName(name).key, text]] : [],
  );
}

export function secondsIn(rows: ReadonlyMap<string, string>): number {
  return Number(rows.get(rowName('default', CLOCK_KEY)) ?? 1);
}

/** A value of `expiring` begins with the second at which it was written. */
export function hasExpired(value: string, seconds: number): boolean {
  return Number.parseInt(value, 10) + LIFETIME_SECONDS < seconds;
}

/** The one row that stands for a whole copy of a database with these rows. */
export function digestOf(rows: ReadonlyMap<string, string>): string {
  const lines = [...rows].flatMap(([name, text]) => (name.startsWith(COPY_TABLE) ? [] : `${name}\t${text}`));
  return `${lines.length} rows, digest ${hash('sha1', lines.sort().join('\n')).slice(0, 12)}`;
}
