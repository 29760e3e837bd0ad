import { z } from 'zod';
import { MILLISECONDS } from '../../plan/document/quantity.js';
import { amount, flag, oneOf, size, whole } from '../../plan/document/typed-values.js';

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
