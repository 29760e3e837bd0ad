import { z } from 'zod';
import type { Json } from '../../analysis/results.js';
import { dottedPath, parseWith } from '../document/parse-with.js';
import type { Expectation } from '../oracle/history.js';
import { parsePlan } from '../plan/parse-plan.js';
import type { Plan } from '../plan/plan-schema.js';
import type { State } from '../search/state-checker.js';
import { UsageError } from '../usage-error.js';
import { decodeImage, encodeImage, storedImageSchema } from './stored-image.js';

/** The crashed files and the oracle's history are stored whole, so a failure outlives changes to the search. */
export interface Reproduction {
  readonly plan: Plan;
  readonly run: number;
  /** The planted bug that was at work, if any. */
  readonly bug?: string;
  /** `run` failed before any power cut, and `more work` in a crash that followed a good recovery. */
  readonly stage: 'run' | 'recovery' | 'more work';
  readonly state: State;
}

const count = z.int().min(0);
const reproductionSchema = z.object({
  plan: z.unknown(),
  run: z.int(),
  bug: z.string().optional(),
  stage: z.enum(['run', 'recovery', 'more work']),
  files: storedImageSchema,
  damage: z
    .object({ path: z.string(), offset: count, bit: count.optional(), inLogTail: z.boolean() })
    .optional(),
  promised: count,
  history: z.array(
    z.object({
      description: z.string(),
      changes: z.array(z.tuple([z.string(), z.string().nullable()])),
      endsLoad: z.literal(true).optional(),
      changesSchema: z.literal(true).optional(),
      items: z.array(z.tuple([z.string(), count])).optional(),
    }),
  ),
});

export function encodeReproduction({ state, ...rest }: Reproduction): Json {
  const { history, promised, submitted } = state.expectation;
  const files = encodeImage(state.image);
  return JSON.parse(
    JSON.stringify({ ...rest, files, damage: state.damage, promised, history: history.slice(0, submitted) }),
  );
}

export function decodeReproduction(stored: Json, source: string): Reproduction {
  const locate = (keys: readonly PropertyKey[]): string =>
    `${source}: ${dottedPath(['reproduction', ...keys])}`;
  const { plan, files, damage, promised, history, ...rest } = parseWith(reproductionSchema, stored, locate);
  if (promised > history.length)
    throw new UsageError(`${locate(['promised'])}: is past the end of the history`);
  const expectation: Expectation = { history, promised, submitted: history.length };
  const state = { image: decodeImage(files, locate(['files'])), expectation, damage };
  return { ...rest, plan: parsePlan(plan, (keys) => locate(['plan', ...keys])), state };
}
