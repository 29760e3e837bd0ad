import { availableParallelism } from 'node:os';
import type { Options } from 'yargs';
import { ISOLATION_LEVELS } from '../../engine/relational/transaction.js';
import { type Locate, parseWith } from '../plan/document/parse-with.js';
import { COUNT, readQuantity, whole } from '../plan/document/typed-values.js';
import { schemeNames, workloadNames } from '../plan/modules/catalog.js';
import { DEFAULT_WRITE_BUFFER_SIZE } from '../plan/run-settings.js';

/** A command with it calls `loadModules(flags.module)` before it reads any name. */
export const MODULE_OPTION = {
  module: {
    type: 'string',
    array: true,
    requiresArg: true,
    describe: 'A JavaScript file with your own schemes, workloads or models; may be repeated',
  },
} as const satisfies Record<string, Options>;

export const DEFAULT_OUT = 'powercut-out';
const MAX_JOBS = 256;

export function textOption(describe: string, defaultDescription?: string) {
  return { type: 'string', requiresArg: true, describe, defaultDescription } as const satisfies Options;
}

/** A number whose units its schema knows, and so left as text unless it is all digits. */
export function quantityOption(describe: string, defaultDescription?: string | number) {
  return {
    requiresArg: true,
    describe,
    defaultDescription: defaultDescription?.toString(),
    coerce: (typed: string): number | string => (/^-?\d+$/.test(typed) ? Number(typed) : typed),
  } as const satisfies Options;
}

/** A count, such as 10000 or 10k. What is no certain number stays text, so that an error can quote it. */
export function numberOption(describe: string, defaultDescription?: string | number) {
  const option = quantityOption(describe, defaultDescription);
  const coerce = (typed: string): number | string => {
    const count = readQuantity(String(typed), COUNT, true);
    return typeof count === 'number' ? count : option.coerce(typed);
  };
  return { ...option, coerce } as const satisfies Options;
}

/** Checks the value of a `numberOption`. */
export function wholeFlag(flag: string, value: unknown, least: number, most?: number): number {
  return parseWith(whole(least, most), value, () => `--${flag}`);
}

export const OUTPUT_OPTIONS = {
  out: { ...textOption('Folder for the results and the report'), default: DEFAULT_OUT },
  jobs: numberOption('Threads, or commands, at once; the results do not depend on it', 'one a core'),
} as const;

export const STOP_OPTION = {
  'stop-at-first': { type: 'boolean', describe: 'End at the first violation, and still write the results' },
} as const;

export const AUDIT_OPTION = {
  'audit-syncs': { type: 'boolean', describe: 'Take away each sync in turn, and say which crash needs it' },
} as const;

export const DRY_RUN_OPTION = {
  'dry-run': { type: 'boolean', describe: 'List the runs, and start none' },
} as const;

/** Those that `crash` and `workload` share. */
export const STORE_OPTIONS = {
  workload: textOption(`One of ${workloadNames().join(', ')}`, 'linkbench'),
  transactions: numberOption('Committed write transactions after the load', 200),
  seed: numberOption('Fixes the requests, the interleaving and the faults', 1),
  load: numberOption("Size of the load: LinkBench's ids, kv's keys, tpcc's warehouses", '50, 40, 2'),
  scale: quantityOption('tpcc: fraction of the full cardinalities, up to 1', '0.00024'),
  clients: numberOption('Clients, whose transactions interleave and share commit groups', 1),
  isolation: textOption(ISOLATION_LEVELS.join(' or '), 'read-committed'),
  'write-policy': textOption('write-committed, or under wal also write-prepared', 'write-committed'),
  'sync-binlog': numberOption('Sync the binlog every N commit groups; 0 is never', 1),
  'write-buffer-size': quantityOption(
    'Size of a memtable, such as 64KiB; other sizes follow it',
    DEFAULT_WRITE_BUFFER_SIZE,
  ),
  'sync-delay-ms': quantityOption('With the fault slow: delay of each sync', 2),
  'byte-delay-ns': quantityOption('With the fault slow: delay of each byte', 0),
} as const;

export const SCHEME_HELP = schemeNames().join(', ');

export function jobsOf(jobs: number | string = availableParallelism()): number {
  return wholeFlag('jobs', jobs, 1, MAX_JOBS);
}

/** A comma at the end adds no item. */
export function listOf(typed: string | undefined): string[] | undefined {
  return typed
    ?.replace(/,\s*$/, '')
    .split(',')
    .map((item) => item.trim());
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
  const key = path[0] === 'engine' ? path[1] : path[0];
  if (key === undefined) return 'an engine option';
  return `--${String(key).replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
};
