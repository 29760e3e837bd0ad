import { availableParallelism } from 'node:os';
import type { Options } from 'yargs';
import { ISOLATION_LEVELS } from '../../engine/relational/transaction.js';
import { SCHEME_NAMES } from '../../engine/schemes/registry.js';
import { dottedPath, type Locate } from '../plan/parse-plan.js';
import { WORKLOAD_NAMES } from '../plan/plan-schema.js';
import { DEFAULT_WRITE_BUFFER_SIZE } from '../plan/run-settings.js';
import { UsageError } from '../usage-error.js';

export const DEFAULT_OUT = 'powercut-out';
const MAX_JOBS = 256;

export function textOption(describe: string, defaultDescription?: string) {
  return { type: 'string', requiresArg: true, describe, defaultDescription } as const satisfies Options;
}

/** Read as text, so that an error can quote what was typed. */
export function numberOption(describe: string, defaultDescription?: string | number) {
  return {
    requiresArg: true,
    describe,
    defaultDescription: defaultDescription?.toString(),
    coerce: (typed: string): number | string => (/^-?\d+(\.\d+)?$/.test(typed) ? Number(typed) : typed),
  } as const satisfies Options;
}

export const OUTPUT_OPTIONS = {
  out: { ...textOption('Folder for the results and the report'), default: DEFAULT_OUT },
  jobs: numberOption('Worker threads; the results do not depend on it', 'one a core'),
} as const;

/** Those that `crash` and `workload` share. */
export const STORE_OPTIONS = {
  workload: textOption(`One of ${WORKLOAD_NAMES.join(', ')}`, 'linkbench'),
  transactions: numberOption('Committed write transactions after the load', 200),
  seed: numberOption('Fixes the requests, the interleaving and the faults', 1),
  load: numberOption("Size of the load: LinkBench's ids, kv's keys, tpcc's warehouses", '50, 40, 2'),
  scale: numberOption('tpcc: fraction of the full cardinalities, up to 1', '0.00024'),
  clients: numberOption('Clients, whose transactions interleave and share commit groups', 1),
  isolation: textOption(ISOLATION_LEVELS.join(' or '), 'read-committed'),
  'write-policy': textOption('write-committed, or under wal also write-prepared', 'write-committed'),
  'sync-binlog': numberOption('Sync the binlog every N commit groups; 0 is never', 1),
  'write-buffer-size': numberOption('Bytes in a memtable; other sizes follow it', DEFAULT_WRITE_BUFFER_SIZE),
  'sync-delay-ms': numberOption('With the fault slow: delay of each sync', 2),
  'byte-delay-ns': numberOption('With the fault slow: delay of each byte', 0),
} as const;

export const SCHEME_HELP = SCHEME_NAMES.join(', ');

export function jobsOf(jobs: number | string = availableParallelism()): number {
  if (typeof jobs === 'number' && Number.isInteger(jobs) && jobs >= 1 && jobs <= MAX_JOBS) return jobs;
  throw new UsageError(`--jobs: must be a whole number from 1 to ${MAX_JOBS}, not ${jobs}`);
}

export function listOf(typed: string | undefined): string[] | undefined {
  return typed?.split(',').map((item) => item.trim());
}

/** A plan's settings from the flags of the same names. */
export function settingsFrom(
  flags: Readonly<Record<string, unknown>>,
  options: object,
): Record<string, unknown> {
  const camelCase = (flag: string): string => flag.replace(/-./g, (part) => part[1].toUpperCase());
  const given = Object.keys(options).flatMap((flag) =>
    flags[flag] === undefined ? [] : [[camelCase(flag), flags[flag]]],
  );
  const isEngineOption = ([key]: unknown[]): boolean => key === 'writeBufferSize' || key === 'writePolicy';
  return {
    ...Object.fromEntries(given.filter((it) => !isEngineOption(it))),
    engine: Object.fromEntries(given.filter(isEngineOption)),
  };
}

export const asFlag: Locate = (path) => {
  if (path[0] === 'engine') return 'an engine option';
  return `--${dottedPath(path.slice(0, 1)).replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
};
