/** Explains the crashes that failed on a real kernel. */

import type { CheckCause, CheckFailure, Rejection } from '../../../analysis/results/check-results.js';
import { FORMAT_VERSION, type TimelineEntry } from '../../../analysis/results/results.js';
import { groupBy } from '../../../analysis/statistics/group-by.js';
import { counted, formatCount } from '../../../analysis/wording.js';
import type { DiskImage } from '../../../faultfs/disk/disk-image.js';
import { printableName } from '../../../faultfs/disk/file-name.js';
import type { CrashImage } from '../../../faultfs/kernel/crash-images.js';
import type { ProgramRun, ProgramStep } from '../../../faultfs/kernel/program-run.js';
import { FOLDER } from '../../../faultfs/kernel/rig.js';
import { ignoring } from '../../../faultfs/record/ignore.js';
import { note, RECENT_ENTRIES } from '../crashes/timeline.js';
import { encodeCheckReproduction } from './check-reproduction.js';
import type { CheckSettings } from './check-settings.js';
import type { ProgramState } from './verifier.js';

export interface KernelCrash {
  readonly run: ProgramRun;
  readonly crash: CrashImage;
  readonly moment: number;
  readonly state: ProgramState;
  readonly rejection: Rejection;
}

const MOST_FILES_NAMED = 6;

/**
 * A kernel's state cannot be shrunk, so the crashes are grouped by how the verify command ended. The example of each
 * is the earliest crash, and among those one that loses every unflushed write, as any disk may.
 */
export function explainKernelCrashes(
  failed: readonly KernelCrash[],
  where: { readonly model: string; readonly kernel: string },
  settings: CheckSettings,
  uncrashed: ProgramState,
): { causes: CheckCause[]; failures: Map<string, CheckFailure> } {
  const kept = ({ crash }: KernelCrash): number => crash.unflushed - crash.lost;
  const inOrder = failed.toSorted((one, other) => one.moment - other.moment || kept(one) - kept(other));
  const groups = groupBy(inOrder, ({ rejection }) => rejection.message).sort(
    (one, other) => other.length - one.length,
  );
  const failures = new Map<string, CheckFailure>();
  const causes = groups.map(([example, ...others], at): CheckCause => {
    const { run, crash, moment, state, rejection } = example;
    const [name, title] = [
      `kernel-${where.model}-${at + 1}`,
      `${rejection.message} after a crash of a real ${where.model}`,
    ];
    const steps = run.steps.slice(0, Math.ceil(moment / 2));
    const { commands, timeoutMs, seed } = settings;
    failures.set(name, {
      formatVersion: FORMAT_VERSION,
      kind: 'check',
      ...where,
      seed,
      title,
      rejection,
      crash: crashText(example),
      calls: differences(steps, moment, state.image, commands.ignore),
      suggestion: null,
      reasoning: `Add --model ${where.model} for the calls whose effects were lost, and a sync that would keep them.`,
      shrunk: { from: crash.lost, to: crash.lost },
      models: [],
      timeline: timelineOf(steps),
      reproduction: encodeCheckReproduction({
        verify: commands.verify,
        timeoutMs,
        recordedIn: FOLDER,
        crashed: state,
        uncrashed,
      }),
    });
    return { title, states: 1 + others.length, suggestion: null, failure: name };
  });
  return { causes, failures };
}

function crashText({ run, crash, moment }: KernelCrash): string {
  const when =
    moment === 0
      ? 'before the first step'
      : `${moment % 2 === 0 ? 'after' : 'during'} step ${Math.ceil(moment / 2)} of ${run.steps.length}`;
  const disk =
    crash.lost === crash.unflushed
      ? 'The disk kept all that had been flushed, and nothing else.'
      : `The disk also kept ${formatCount(crash.unflushed - crash.lost)} of ${counted(crash.unflushed, 'unflushed write')} whole.`;
  return `The power failed ${when}, in a run with ${run.schedule}. ${disk}`;
}

/** The files that are not as the program saw them when the power failed, each with the last call that changed it. */
function differences(
  steps: readonly ProgramStep[],
  moment: number,
  left: DiskImage,
  ignore: readonly string[],
): string[] {
  const done = steps.slice(0, Math.floor(moment / 2));
  const seen = done.findLast(({ call }) => call !== undefined)?.seen;
  const ignored = ignoring(ignore);
  const lines = [...new Set([...(seen?.keys() ?? []), ...(seen ? left.keys() : [])])].flatMap((path) => {
    const difference = ignored(path) ? undefined : differenceOf(seen?.get(path), left.get(path));
    if (difference === undefined) return [];
    const at = done.findLastIndex(({ call }) => call?.paths.includes(path) && !call.name.includes('sync'));
    return `${at < 0 ? '' : `step ${at + 1}, ${done[at].text}: `}"${printableName(path)}" ${difference}`;
  });
  const last = steps.at(-1);
  return [
    ...lines.slice(0, MOST_FILES_NAMED),
    ...(lines.length > MOST_FILES_NAMED
      ? [`and ${counted(lines.length - MOST_FILES_NAMED, 'more file')}`]
      : []),
    ...(last === undefined ? [] : [`step ${steps.length}, the last: ${last.text}`]),
  ];
}

type Entry = ReturnType<DiskImage['get']>;

function differenceOf(seen: Entry, left: Entry): string | undefined {
  if (seen === undefined || left === undefined)
    return seen === undefined ? 'is there all the same' : 'is missing';
  if (seen === 'directory' || left === 'directory') return seen === left ? undefined : 'is of another type';
  if (seen.size !== left.size)
    return `has ${counted(left.size, 'byte')} in place of ${formatCount(seen.size)}`;
  const [wanted, found] = [seen.bytes, left.bytes];
  const at = found.findIndex((byte, offset) => byte !== wanted[offset]);
  if (at < 0) return seen.mode === left.mode ? undefined : 'has another mode';
  return `has ${found.every((byte, offset) => byte === 0 || byte === wanted[offset]) ? 'zeros' : 'other bytes'} from offset ${at}`;
}

/** The kernel does not say what became of each call, so none has a fate. */
function timelineOf(steps: readonly ProgramStep[]): TimelineEntry[] {
  const skipped = Math.max(0, steps.length - RECENT_ENTRIES);
  const entries = steps.map(
    ({ call, text }, at): TimelineEntry => ({ ...note(text), step: at + 1, call: call?.name ?? 'write' }),
  );
  return [
    ...(skipped > 0 ? [note(`… ${skipped} more steps`)] : []),
    ...entries.slice(skipped),
    note('POWER CUT'),
  ];
}
