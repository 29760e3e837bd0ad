import { z } from 'zod';
import type { Cell } from '../../../analysis/paper/records.js';
import { MAX_SEGMENT_BYTES } from '../../../engine/relational/store-options.js';
import { skewedWorkload } from '../../../workloads/skewed.js';
import { dottedPath, parseWith } from '../../plan/document/parse-with.js';
import { amount, flag, MILLISECONDS, oneOf, size, whole } from '../../plan/document/typed-values.js';
import { parsePlan } from '../../plan/parse-plan.js';
import type { Plan } from '../../plan/plan-schema.js';
import { type RunSettings, runSettings } from '../../plan/run-settings.js';

const PHASES = ['load', 'run'] as const;
export type WorkPhase = (typeof PHASES)[number];

const phase = oneOf('phase', PHASES);

/** The settings that an experiment may vary, or let grow with `--factor`. */
const VARIABLES = {
  load: whole(1),
  scale: amount(1).optional(),
  loadBatchRows: whole(1).default(64),
  requests: whole(0).default(0),
  clients: whole(1, 1000).default(10),
  writeBufferBytes: size(1024, 2 ** 30),
  syncBinlog: whole(0).default(1),
  syncDelayMs: amount(10_000, MILLISECONDS).default(0),
  skew: whole(1).default(1),
  states: whole(0).default(0),
};
const variable = oneOf('setting', Object.keys(VARIABLES) as (keyof typeof VARIABLES)[]);

/** One experiment at one size, as the manifest records it. docs/paper.md explains each setting. */
export const settingsSchema = z.strictObject({
  schemes: z.array(z.string()).min(1, 'must name a scheme'),
  workload: z.string(),
  ...VARIABLES,
  seed: whole(0, Number.MAX_SAFE_INTEGER),
  vary: z
    .strictObject({ setting: variable, levels: z.array(amount(1e9)).min(1, 'must have a level') })
    .optional(),
  reopen: flag().default(true),
  segmentMemtables: whole(1).default(16),
  engine: z.record(z.string(), z.json()).default({}),
  timed: z.array(phase).default([]),
  detail: flag().default(false),
  crashes: z
    .strictObject({
      phase,
      points: whole(1, 1000),
      from: amount(1),
      to: amount(1),
      timed: whole(0).default(0),
    })
    .refine(({ from, to }) => from <= to, { error: 'must not be after "to"', path: ['from'] })
    .refine(({ timed, points }) => timed <= points, { error: 'must not be above "points"', path: ['timed'] })
    .optional(),
  expect: z.record(z.string(), z.literal('violations')).default({}),
  grows: z.array(variable),
  caveats: z.array(z.string()).default([]),
});

export type PaperSettings = Readonly<z.output<typeof settingsSchema>>;

export interface PaperExperiment {
  readonly id: string;
  readonly description: string;
  readonly settings: PaperSettings;
}

/** Only the paper's experiments can name it, since a plan has no setting for its skew. */
export const SKEWED_WORKLOAD = 'skewed';

export function storeSettings({ plan, settings }: { plan: Plan; settings: PaperSettings }): RunSettings {
  const usual = runSettings(plan, 0);
  if (settings.workload !== SKEWED_WORKLOAD) return usual;
  return { ...usual, workload: skewedWorkload(settings, settings.skew) };
}

/** One scheme at one level of an experiment. It is plain data, for other threads and processes. */
export interface Setup {
  readonly cell: Omit<Cell, 'phase'>;
  /** With the level put in. */
  readonly settings: PaperSettings;
  readonly plan: Plan;
}

/** MyRocks' defaults, in memtables of 64 MiB: a block cache of 512 MiB, and a MANIFEST of up to 1 GiB. */
const CACHE_MEMTABLES = 8;
const MANIFEST_MEMTABLES = 16;

/** For each level, the schemes that are compared there. */
export function setupsOf({ id, settings }: PaperExperiment): Setup[][] {
  const { vary, schemes, workload } = settings;
  const locate = (path: readonly PropertyKey[]): string => `${dottedPath(path)} of ${id}`;
  return (vary?.levels ?? [null]).map((level) => {
    const atLevel = parseWith(
      settingsSchema,
      { ...settings, ...(vary && { [vary.setting]: level }) },
      locate,
    );
    return schemes.map((scheme) => ({
      cell: { experiment: id, workload, scheme, variable: vary?.setting ?? '', level },
      settings: atLevel,
      plan: parsePlan(planOf(atLevel, scheme), locate),
    }));
  });
}

function planOf(settings: PaperSettings, scheme: string): object {
  const { workload, seed, load, scale, loadBatchRows, clients, syncBinlog, writeBufferBytes } = settings;
  const shared = { scheme, seed, load, loadBatchRows, clients, syncBinlog, ...(scale && { scale }) };
  if (settings.states > 0) {
    const engine = { writeBufferSize: writeBufferBytes, ...settings.engine };
    return { ...shared, workload, engine, transactions: settings.requests, maxStates: settings.states };
  }
  return {
    ...shared,
    ...(workload !== SKEWED_WORKLOAD && { workload }),
    binlogSegmentBytes: Math.min(MAX_SEGMENT_BYTES, settings.segmentMemtables * writeBufferBytes),
    engine: {
      writeBufferSize: writeBufferBytes,
      maxWriteBufferNumber: 2,
      maxBackgroundFlushes: 1,
      blockCache: { capacity: CACHE_MEMTABLES * writeBufferBytes },
      maxManifestFileSize: MANIFEST_MEMTABLES * writeBufferBytes,
      ...settings.engine,
    },
  };
}
