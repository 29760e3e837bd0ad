/** Suggests the sync that would prevent a failure, once it has tried it in the recording. */

import { posix } from 'node:path';
import { printableName } from '../disk/file-name.js';
import type { Operation, Recording } from '../disk/operation.js';
import type { Effect } from '../models/effect.js';
import { Random } from '../random.js';
import { firstLosses, sameLossAt } from './causes.js';
import { crashPoints, DEFAULT_LIMITS, StateSearch } from './state-search.js';
import type { Crash, Inquiry, Symptom, Verdicts } from './subject.js';

export interface Advice {
  readonly suggestion: string | null;
  /** How the suggestion was checked, or why there is none. */
  readonly reasoning: string;
}

type Sync = Extract<Operation, { type: 'sync' | 'syncDirectory' }>;

/** Syncs that go in after the first `cut` operations. */
interface Fix {
  readonly cut: number;
  readonly syncs: readonly Sync[];
}

/** States of a fixed recording that are checked, as far as the budget goes. */
const EFFORT = 100;
const ATOMIC_UPDATE = 'The update must become atomic, as by a rename, or recovery must finish it.';
const LIST = new Intl.ListFormat('en-GB');

export function noAdvice(reasoning: string): Advice {
  return { suggestion: null, reasoning };
}

/**
 * Tries a sync of the lost changes as late as can be, where it covers the most, and then straight after the
 * first of them. `failed` must be shrunk.
 */
export function* missingSync<Failure extends Symptom>(
  verdicts: Verdicts<Failure>,
  failed: Crash,
): Inquiry<Advice, Failure> {
  const lost = firstLosses(failed).map((index) => failed.point.effects[index]);
  if (lost.length === 0)
    return noAdvice(
      `No sync can help: the files are rejected between two calls, with nothing lost. ${ATOMIC_UPDATE}`,
    );
  const [earliest, latest] = [lost[0].step + 1, failed.point.cut - 1];
  if (
    latest < earliest &&
    failed.choice.fill === 'garbage' &&
    lost.some(({ reused }) => reused !== undefined)
  ) {
    return noAdvice(
      'Unsynced data may take the blocks that this call frees. Sync that data first, or keep a second link to the old file until the directory is synced.',
    );
  }
  if (latest < earliest)
    return noAdvice(`No sync can help: the crash comes before one could follow the call. ${ATOMIC_UPDATE}`);
  for (const cut of new Set([latest, earliest])) {
    const syncs = syncsOf(
      lost.filter(({ step }) => step < cut),
      verdicts.subject.recording,
    );
    const reasoning = yield* tryFix(verdicts, failed, { cut, syncs });
    if (reasoning === 'unknown')
      return noAdvice('No sync was tried: the budget of states for explaining failures was spent.');
    if (reasoning === undefined) continue;
    return {
      suggestion: `fsync ${LIST.format(syncs.map(describeTarget))} between steps ${cut} and ${cut + 1}.`,
      reasoning,
    };
  }
  return noAdvice(
    'No one sync is enough: with one put into the record, some crash still fails for this loss.',
  );
}

/** Searches the fixed recording from the first loss to the crash. Undefined if that loss can still fail a state. */
function* tryFix<Failure extends Symptom>(
  verdicts: Verdicts<Failure>,
  failed: Crash,
  fix: Fix,
): Inquiry<string | undefined, Failure> {
  const { recording, model, promisesAt } = verdicts.subject;
  const lost = firstLosses(failed).map((index) => failed.point.effects[index]);
  const culprits = new Set(lost.map(({ id }) => id));
  const random = new Random('missing sync');
  const window = { from: lost[0].step + 1, to: failed.point.cut + fix.syncs.length };
  const points = crashPoints(fixed(recording, fix), model, random, window);
  const originalCut = (cut: number): number =>
    cut <= fix.cut ? cut : Math.max(fix.cut, cut - fix.syncs.length);
  function* outcomeOf(
    crash: Crash,
  ): Inquiry<'passes' | 'fails otherwise' | 'not fixed' | 'unknown', Failure> {
    const cut = originalCut(crash.point.cut);
    const failure = yield* verdicts.of(crash, cut);
    if (failure === undefined || failure === 'unknown') return failure ?? 'passes';
    const without = failure.hung ? undefined : yield* verdicts.of(withEffects(crash, culprits), cut);
    return without === undefined ? 'not fixed' : without === 'unknown' ? without : 'fails otherwise';
  }
  // The failure's own loss is the likeliest to fail again, and a short search might miss it.
  for (const point of points.filter(({ cut }) => cut === fix.cut || cut === window.to)) {
    const outcome = yield* outcomeOf(sameLossAt(point, failed));
    if (outcome === 'not fixed' || outcome === 'unknown') return outcome === 'unknown' ? outcome : undefined;
  }
  let [states, otherFailures] = [0, 0];
  for (const crash of new StateSearch(
    points,
    (cut) => promisesAt(originalCut(cut)),
    DEFAULT_LIMITS,
    random,
  ).states()) {
    const outcome = yield* outcomeOf(crash);
    if (outcome === 'not fixed') return undefined;
    if (outcome === 'unknown') break;
    if (outcome === 'fails otherwise') otherFailures++;
    if (++states === EFFORT) break;
  }
  if (states === 0) return 'unknown';
  const rest = otherFailures === 0 ? 'none fails' : `${otherFailures} fail, but not for this loss`;
  return `Checked by putting that into the record: of ${states} ${states === 1 ? 'state' : 'states'} up to this crash point, ${rest}.`;
}

function withEffects({ point, choice }: Crash, ids: ReadonlySet<number>): Crash {
  const lost = new Set(choice.lost);
  return { point, choice: point.keeping(({ id }, index) => ids.has(id) || !lost.has(index), choice.fill) };
}

/** One for each file or directory that the effects change. */
function syncsOf(effects: readonly Effect[], { operations }: Recording): Sync[] {
  const syncs = effects.map(({ step, inode, names }): Sync => {
    const { path } = operations[step] as Extract<Operation, { path: string }>;
    // Of a rename between directories, only a sync of the one that it leaves removes the old name for good.
    const name = names?.removes ?? names?.adds;
    if (names === undefined || name === undefined) return { type: 'sync', inode, path };
    const changed = names.removes === undefined ? (names.target ?? names.path) : names.path;
    return { type: 'syncDirectory', inode: name.directory, path: posix.dirname(changed) };
  });
  return [...new Map(syncs.map((sync) => [sync.inode, sync])).values()];
}

function fixed(recording: Recording, { cut, syncs }: Fix): Recording {
  const shifted = (index: number): number => (index < cut ? index : index + syncs.length);
  const operations = recording.operations.map((operation) => ({
    ...operation,
    ...('before' in operation && operation.before !== undefined && { before: shifted(operation.before) }),
    ...(operation.type === 'syncWrite' && { write: shifted(operation.write) }),
  }));
  return { ...recording, operations: operations.toSpliced(cut, 0, ...syncs) };
}

function describeTarget({ type, path }: Sync): string {
  return `the ${type === 'sync' ? 'file' : 'directory'} "${printableName(path)}"`;
}
