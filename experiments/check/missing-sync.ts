import { posix } from 'node:path';
import type { CheckFailure } from '../../analysis/check/check-results.js';
import { counted, listed } from '../../analysis/wording.js';
import type { Effect } from '../../faultfs/crash/effect.js';
import { printableName } from '../../faultfs/file-name.js';
import type { PersistenceModel } from '../../faultfs/models.js';
import type { Operation } from '../../faultfs/operation.js';
import { Random } from '../../faultfs/random.js';
import { firstLosses, sameLossAt } from './causes.js';
import { crashPoints } from './crash-points.js';
import type { FailedCrash } from './model-search.js';
import type { Crash, Judged, StateJudge } from './state-judge.js';

type Advice = Pick<CheckFailure, 'suggestion' | 'reasoning'>;

interface Insertion {
  /** The index of the operation that it follows. */
  readonly after: number;
  readonly sync: Extract<Operation, { type: 'sync' | 'syncDirectory' }>;
}

/** States of the mended record that are checked. */
const EFFORT = 100;
const ATOMIC_UPDATE =
  'Write a new file, sync it and rename it over the old one, or let recovery finish the update.';

/**
 * Puts a sync of each lost change into the record, and searches the crash points from there to the failure
 * again. It is suggested only if no state then fails for the loss of these changes.
 */
export async function missingSync(
  judge: StateJudge,
  model: PersistenceModel,
  failed: FailedCrash,
): Promise<Advice> {
  const none = (reasoning: string): Advice => ({ suggestion: null, reasoning });
  if (failed.rejection.kind === 'verify-hung') return none('A state in which verify hangs is not shrunk.');
  if (failed.choice.lost.length === 0)
    return none(
      `No sync can help: the files are rejected between two calls, with nothing lost. ${ATOMIC_UPDATE}`,
    );
  const lost = firstLosses(failed).map((index) => failed.point.effects[index]);
  const insertions = insertionsFor(lost, judge.record);
  const mended = judge.withRecord(withSyncs(judge.record, insertions));
  const random = new Random('missing sync');
  const window = { from: lost[0].step + 1, to: failed.point.cut + insertions.length };
  const points = crashPoints(mended.record.recording, model, random, window);
  const culprits = new Set(lost.map(({ id }) => id));

  let [states, otherFailures] = [0, 0];
  const search = mended.search(points, random).states();
  // The failure's own loss comes first, at the last moment before each sync.
  const cuts = insertions.map(({ after }, earlier) => after + 1 + earlier);
  const likeliest = points.filter(({ cut }) => cuts.includes(cut)).map((point) => sameLossAt(point, failed));
  for (const crashes of [likeliest, search]) {
    for (const crash of crashes) {
      if (states === EFFORT) break;
      const rejection = await mended.judge(crash);
      if (crashes === search) states++;
      if (rejection === undefined) continue;
      if (rejection.kind === 'verify-hung') return none('With a sync put into the record, verify hung.');
      if ((await mended.judge(withEffects(crash, culprits))) === undefined)
        return none(
          `No sync is enough: with one put into the record, a crash just before it still fails. ${ATOMIC_UPDATE}`,
        );
      if (crashes === search) otherFailures++;
    }
  }
  const rest = otherFailures === 0 ? 'none failed' : `${otherFailures} failed, but not for this loss`;
  return {
    suggestion: `${listed(insertions.map(describeInsertion))}.`,
    reasoning: `With that put into the record, ${counted(states, 'state')} up to this crash point ${states === 1 ? 'was' : 'were'} checked again, and ${rest}.`,
  };
}

function withEffects({ point, choice }: Crash, ids: ReadonlySet<number>): Crash {
  const lost = new Set(choice.lost);
  return { point, choice: point.keeping(({ id }, index) => ids.has(id) || !lost.has(index), choice.fill) };
}

/** One for each file or directory, after the last of its lost changes. In the order of the record. */
function insertionsFor(lost: readonly Effect[], { recording }: Judged): Insertion[] {
  const byInode = new Map<number, Insertion>();
  for (const { step, inode, names } of lost) {
    const name = names?.adds ?? names?.removes;
    const { path } = recording.operations[step] as Extract<Operation, { path: string }>;
    const sync: Insertion['sync'] =
      name === undefined
        ? { type: 'sync', inode, path }
        : {
            type: 'syncDirectory',
            inode: name.directory,
            path: posix.dirname((names?.adds && names.target) || path),
          };
    byInode.set(sync.inode, { after: step, sync });
  }
  return [...byInode.values()].sort((one, other) => one.after - other.after);
}

function withSyncs({ recording, output, printedBytes }: Judged, insertions: readonly Insertion[]): Judged {
  const operations: Operation[] = [];
  const printed = [printedBytes[0]];
  const shifted = (index: number): number => index + insertions.filter(({ after }) => after < index).length;
  for (const [step, operation] of recording.operations.entries()) {
    const before = 'before' in operation ? operation.before : undefined;
    const own = before === undefined ? operation : { ...operation, before: shifted(before) };
    // The sync of O_SYNC must stay straight behind its write.
    const follows = operation.type === 'syncWrite' ? [step - 1, step] : [step];
    const waits = recording.operations[step + 1]?.type === 'syncWrite';
    const syncs = waits
      ? []
      : insertions.filter(({ after }) => follows.includes(after)).map(({ sync }) => sync);
    for (const each of [own, ...syncs]) {
      operations.push(each);
      printed.push(printedBytes[step + 1]);
    }
  }
  return { recording: { ...recording, operations }, output, printedBytes: printed };
}

function describeInsertion({ after, sync }: Insertion): string {
  const what = sync.type === 'sync' ? 'file' : 'directory';
  return `fsync the ${what} "${printableName(sync.path)}" after step ${after + 1}`;
}
