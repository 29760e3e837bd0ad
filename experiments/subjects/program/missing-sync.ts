import { posix } from 'node:path';
import type { CheckFailure } from '../../../analysis/results/check-results.js';
import { counted, listed } from '../../../analysis/wording.js';
import { printableName } from '../../../faultfs/disk/file-name.js';
import type { Operation, Recording } from '../../../faultfs/disk/operation.js';
import type { Effect } from '../../../faultfs/models/effect.js';
import type { PersistenceModel } from '../../../faultfs/models/models.js';
import { Random } from '../../../faultfs/random.js';
import { firstLosses, sameLossAt } from './causes.js';
import { crashPoints } from './crash-points.js';
import type { FailedCrash } from './model-search.js';
import type { Crash, Judged, StateJudge } from './state-judge.js';

type Advice = Pick<CheckFailure, 'suggestion' | 'reasoning'>;
type Sync = Extract<Operation, { type: 'sync' | 'syncDirectory' }>;

/** Syncs that go in after the first `cut` operations. */
interface Mending {
  readonly cut: number;
  readonly syncs: readonly Sync[];
}

/** States of a mended record that are checked. */
const EFFORT = 100;
const ATOMIC_UPDATE = 'The update must become atomic, as by a rename, or recovery must finish it.';

/**
 * Tries a sync of the lost changes as late as can be, where it covers the most, and then straight after the
 * first of them. `failed` is the earliest crash that fails with its loss.
 */
export async function missingSync(
  judge: StateJudge,
  model: PersistenceModel,
  failed: FailedCrash,
): Promise<Advice> {
  const none = (reasoning: string): Advice => ({ suggestion: null, reasoning });
  if (failed.rejection.kind === 'verify-hung') return none('A state in which verify hangs is not shrunk.');
  const lost = firstLosses(failed).map((index) => failed.point.effects[index]);
  if (lost.length === 0)
    return none(
      `No sync can help: the files are rejected between two calls, with nothing lost. ${ATOMIC_UPDATE}`,
    );
  const [earliest, latest] = [lost[0].step + 1, failed.point.cut - 1];
  if (latest < earliest)
    return none(`No sync can help: the crash comes before one could follow the call. ${ATOMIC_UPDATE}`);
  for (const cut of new Set([latest, earliest])) {
    const syncs = syncsOf(
      lost.filter(({ step }) => step < cut),
      judge.record.recording,
    );
    const reasoning = await tryMending(judge, model, failed, { cut, syncs });
    if (reasoning === undefined) continue;
    return {
      suggestion: `fsync ${listed(syncs.map(describeTarget))} between steps ${cut} and ${cut + 1}.`,
      reasoning,
    };
  }
  return none('No one sync is enough: with one put into the record, some crash still fails for this loss.');
}

/** Searches the mended record from the first loss to the crash. Undefined if that loss can still fail a state. */
async function tryMending(
  judge: StateJudge,
  model: PersistenceModel,
  failed: FailedCrash,
  mending: Mending,
): Promise<string | undefined> {
  const lost = firstLosses(failed).map((index) => failed.point.effects[index]);
  const culprits = new Set(lost.map(({ id }) => id));
  const mended = judge.withRecord(mendedRecord(judge.record, mending));
  const random = new Random('missing sync');
  const window = { from: lost[0].step + 1, to: failed.point.cut + mending.syncs.length };
  const points = crashPoints(mended.record.recording, model, random, window);
  const outcomeOf = async (crash: Crash): Promise<'passes' | 'fails otherwise' | 'unmended'> => {
    const rejection = await mended.judge(crash);
    if (rejection === undefined) return 'passes';
    if (rejection.kind === 'verify-hung') return 'unmended';
    return (await mended.judge(withEffects(crash, culprits))) === undefined ? 'unmended' : 'fails otherwise';
  };
  // The failure's own loss is the likeliest to fail again, and a short search might miss it.
  for (const point of points.filter(({ cut }) => cut === mending.cut || cut === window.to))
    if ((await outcomeOf(sameLossAt(point, failed))) === 'unmended') return undefined;
  let [states, otherFailures] = [0, 0];
  for (const crash of mended.search(points, random).states()) {
    const outcome = await outcomeOf(crash);
    if (outcome === 'unmended') return undefined;
    if (outcome === 'fails otherwise') otherFailures++;
    if (++states === EFFORT) break;
  }
  const rest = otherFailures === 0 ? 'none fails' : `${otherFailures} fail, but not for this loss`;
  return `Checked by putting that into the record: of ${counted(states, 'state')} up to this crash point, ${rest}.`;
}

function withEffects({ point, choice }: Crash, ids: ReadonlySet<number>): Crash {
  const lost = new Set(choice.lost);
  return { point, choice: point.keeping(({ id }, index) => ids.has(id) || !lost.has(index), choice.fill) };
}

/** One for each file or directory that the effects change. */
function syncsOf(effects: readonly Effect[], { operations }: Recording): Sync[] {
  const syncs = effects.map(({ step, inode, names }): Sync => {
    const { path } = operations[step] as Extract<Operation, { path: string }>;
    const name = names?.adds ?? names?.removes;
    if (name === undefined) return { type: 'sync', inode, path };
    const changed = names?.adds === undefined ? path : (names.target ?? path);
    return { type: 'syncDirectory', inode: name.directory, path: posix.dirname(changed) };
  });
  return [...new Map(syncs.map((sync) => [sync.inode, sync])).values()];
}

function mendedRecord({ recording, output, printedBytes }: Judged, { cut, syncs }: Mending): Judged {
  const shifted = (index: number): number => (index < cut ? index : index + syncs.length);
  const operations = recording.operations.map((operation) => ({
    ...operation,
    ...('before' in operation && operation.before !== undefined && { before: shifted(operation.before) }),
    ...(operation.type === 'syncWrite' && { write: shifted(operation.write) }),
  }));
  return {
    recording: { ...recording, operations: operations.toSpliced(cut, 0, ...syncs) },
    output,
    printedBytes: printedBytes.toSpliced(cut, 0, ...syncs.map(() => printedBytes[cut])),
  };
}

function describeTarget({ type, path }: Sync): string {
  return `the ${type === 'sync' ? 'file' : 'directory'} "${printableName(path)}"`;
}
