/** A store's failure file: what it holds, with the source lines at fault, and its replay. */

import { z } from 'zod';
import { type Failure, FORMAT_VERSION, type Json } from '../../../analysis/results/results.js';
import type { AskedTransaction, Change, Expectation } from '../../oracle/ledger.js';
import { oracleFor, type Verdict } from '../../oracle/oracle.js';
import { shortened } from '../../oracle/row-text.js';
import { dottedPath, parseWith } from '../../plan/document/parse-with.js';
import { parsePlan } from '../../plan/parse-plan.js';
import { DAMAGE_FAULTS, type Plan } from '../../plan/plan-schema.js';
import { runSettings } from '../../plan/run-settings.js';
import { UsageError } from '../../usage-error.js';
import { BARRED, COPY_TABLE } from '../engine/engine-operation.js';
import { decodeImage, encodeImage, storedImageSchema } from '../stored-image.js';
import { sourceOf } from './call-sites.js';
import { RunSearch } from './run-search.js';
import { notReusable, type State, StateChecker } from './state-checker.js';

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
const changes = z.array(z.tuple([z.string(), z.string().nullable()]));
const reproductionSchema = z.object({
  plan: z.unknown(),
  run: z.int(),
  bug: z.string().optional(),
  stage: z.enum(['run', 'recovery', 'more work']),
  files: storedImageSchema,
  damage: z
    .object({
      path: z.string(),
      offset: count,
      bit: count.optional(),
      kind: z.enum(DAMAGE_FAULTS).optional(),
      inLogTail: z.boolean(),
    })
    .optional(),
  promised: count,
  shown: count.optional(),
  history: z.array(
    z.object({
      description: z.string(),
      changes,
      mayShow: changes.optional(),
      shows: changes.optional(),
      endsLoad: z.literal(true).optional(),
      changesSchema: z.literal(true).optional(),
      items: z.array(z.tuple([z.string(), count])).optional(),
    }),
  ),
});

function encodeReproduction({ state, ...given }: Reproduction): Json {
  const rest = { ...given, plan: { ...given.plan, variedRuns: undefined, unset: undefined } };
  const { history, promised, submitted, shown } = state.expectation;
  const files = encodeImage(state.image);
  return JSON.parse(
    JSON.stringify({
      ...rest,
      files,
      damage: state.damage,
      promised,
      shown,
      history: history.slice(0, submitted),
    }),
  );
}

export function decodeReproduction(stored: Json, source: string): Reproduction {
  const locate = (keys: readonly PropertyKey[]): string =>
    `${source}: ${dottedPath(['reproduction', ...keys])}`;
  const { plan, files, damage, promised, shown, history, ...rest } = parseWith(
    reproductionSchema,
    stored,
    locate,
  );
  if (promised > history.length)
    throw new UsageError(`${locate(['promised'])}: is past the end of the history`);
  const expectation: Expectation = {
    history: history.map((it, at) => withCopiesBeside(it, at < promised)),
    promised,
    shown,
    submitted: history.length,
  };
  const state = { image: decodeImage(files, locate(['files'])), expectation, damage };
  return { ...rest, plan: parsePlan(plan, (keys) => locate(['plan', ...keys])), state };
}

/** Older files have the bare engine's copies among the rows, and a barred one as absent. */
function withCopiesBeside(asked: AskedTransaction, isPromised: boolean): AskedTransaction {
  const copies = asked.changes.filter(([name]) => name.startsWith(COPY_TABLE));
  if (copies.length === 0) return asked;
  const changes = asked.changes.filter((change) => !copies.includes(change));
  const mayShow = copies.flatMap(([name, text]): Change[] => [
    [name, BARRED],
    [name, text],
  ]);
  return { ...asked, changes, ...(isPromised ? { shows: copies } : { mayShow }) };
}

const ROWS_SHOWN = 12;

type Story = Pick<
  Failure,
  'title' | 'crash' | 'shrunk' | 'models' | 'timeline' | 'atFault' | 'suggestion' | 'reasoning' | 'recovery'
>;

export function failureRecord(story: Story, verdict: Verdict, reproduction: Reproduction): Failure {
  const { scheme, workload, model, seed } = reproduction.plan;
  return {
    formatVersion: FORMAT_VERSION,
    ...{ scheme, workload, model, seed },
    ...story,
    ...verdictFields(verdict, reproduction.state.expectation),
    reproduction: encodeReproduction(reproduction),
  };
}

export function verdictFields(
  { violations, prefix, differences, error }: Verdict,
  { promised, submitted }: Expectation,
): Pick<Failure, 'violations' | 'comparedWith' | 'rows' | 'differingRows' | 'thrownAt'> {
  const promises = `${promised} of ${submitted} submitted transactions had been acknowledged`;
  // Taking turns among the tables keeps one large table from hiding the others.
  const ranks = new Map<string, number>();
  const ranked = differences.map((row, at) => ({
    at,
    rank: ranks.set(row.table, (ranks.get(row.table) ?? 0) + 1).get(row.table) ?? 0,
  }));
  const shown = ranked
    .sort((one, other) => one.rank - other.rank)
    .slice(0, ROWS_SHOWN)
    .sort((one, other) => one.at - other.at);
  return {
    violations,
    thrownAt: sourceOf(error),
    comparedWith:
      differences.length === 0
        ? `${promises}.`
        : `${promises}. Rows are compared with the state after transaction ${prefix}, and indexes with the recovered rows.`,
    rows: shown.map(({ at }) => {
      const { expected, recovered, ...row } = differences[at];
      return {
        ...row,
        expected: expected && shortened(expected),
        recovered: recovered && shortened(recovered),
      };
    }),
    differingRows: differences.length,
  };
}

/** Recovers the stored files with today's code, and judges them. Undefined if nothing is wrong any more. */
export function replayFailure({ plan, run, stage, state }: Reproduction): Verdict | undefined {
  if (stage === 'run') return new RunSearch(plan, run).recorded.failure;
  const settings = runSettings(plan, Math.max(0, run));
  const checker = new StateChecker(settings, oracleFor(settings));
  const verdict = checker.check(state).find(({ finding }) => finding !== undefined)?.finding?.verdict;
  return verdict !== undefined && stage === 'more work' ? notReusable(verdict) : verdict;
}
