/** Holds a model against what a kernel left. */

import { fewChoices } from '../models/choices.js';
import type { CrashPoint } from '../models/crash-point.js';
import { choiceLeaving } from '../models/matching-choice.js';
import { modelNamed, type PersistenceModel } from '../models/models.js';
import { PersistenceTracker } from '../models/persistence-tracker.js';
import { diskOf, recordScript, type Script, showDisk } from '../models/script.js';
import type { Observations, ObservedProgram } from './observations.js';

export interface JudgedState extends Script {
  readonly state: string;
  /** Such as "after step 2". */
  readonly moment: string;
  readonly isAllowed: boolean;
  /** It shows the neighbour's write in a freed block, which only a model with `reused-by-anyone` has. */
  readonly isForeign: boolean;
}

/** A model's states after each step, garbage aside, and how many of them the kernel left. */
export interface Share {
  readonly allowed: number;
  readonly seen: number;
}

export interface Agreement {
  readonly fileSystem: string;
  readonly kernel: string;
  readonly barriers: boolean;
  readonly model: string;
  readonly programs: number;
  /** A state counts once for the start and each step after which it was seen, and once if it was seen only inside a step. */
  readonly states: readonly JudgedState[];
  readonly forbidden: number;
  readonly forbiddenByPosix: number;
  /** For the litmus programs, and for the others. */
  readonly litmus: Share;
  readonly others: Share;
}

/** A moment with more choices than this is left out of the shares. */
const MOST_CHOICES = 500;

export function agreementOf({ programs, ...about }: Observations, model: PersistenceModel): Agreement {
  const states = programs.flatMap((program) => judgeStates(program, model));
  const underPosix = programs.flatMap((program) => judgeStates(program, modelNamed('posix')));
  const forbiddenAmong = (judged: readonly JudgedState[]): number =>
    judged.filter((it) => !it.isAllowed && !it.isForeign).length;
  const isLitmus = ({ group }: ObservedProgram): boolean => group === 'litmus';
  return {
    ...about,
    model: model.name,
    programs: programs.length,
    states,
    forbidden: forbiddenAmong(states),
    forbiddenByPosix: forbiddenAmong(underPosix),
    litmus: shareSeen(programs.filter(isLitmus), model),
    others: shareSeen(
      programs.filter((it) => !isLitmus(it)),
      model,
    ),
  };
}

export function judgeStates(
  { disk, program, states }: ObservedProgram,
  model: PersistenceModel,
): JudgedState[] {
  const moments = pointsByMoment({ disk, program }, model);
  return [...states].flatMap(([state, seen]) => {
    const wanted = state.startsWith('!') ? undefined : diskOf(state);
    const allows = (points: readonly CrashPoint[]): boolean =>
      wanted !== undefined && points.some((point) => choiceLeaving(point, wanted));
    // What is allowed at either end of a step is allowed inside it.
    const isNew = (moment: number): boolean =>
      moment % 2 === 0 || !(seen.has(moment - 1) || seen.has(moment + 1));
    return [...seen].filter(isNew).map((moment) => {
      const isAllowed = allows(moments[moment]);
      // A script writes only letters and zeros.
      const mayBeForeign = !isAllowed && model.freedBlocks === 'reused' && state.includes('?');
      const withOthers = { ...model, freedBlocks: 'reused-by-anyone' } as const;
      const isForeign = mayBeForeign && allows(pointsByMoment({ disk, program }, withOthers)[moment]);
      const when = `${moment % 2 === 0 ? 'after' : 'during'} step ${Math.ceil(moment / 2)}`;
      return { disk, program, state, moment: when, isAllowed, isForeign };
    });
  });
}

export function shareSeen(programs: readonly ObservedProgram[], model: PersistenceModel): Share {
  let [allowed, seen] = [0, 0];
  for (const program of programs) {
    for (const [moment, [point]] of pointsByMoment(program, model).entries()) {
      if (moment === 0 || moment % 2 === 1) continue;
      const plain = fewChoices(point, MOST_CHOICES)?.filter(({ fill }) => fill === 'zeros') ?? [];
      for (const state of new Set(plain.map((choice) => showDisk(point.image(choice))))) {
        allowed++;
        if (program.states.get(state)?.has(moment)) seen++;
      }
    }
  }
  return { allowed, seen };
}

/** Inside a step, the power may fail before, between or after its operations. */
function pointsByMoment(script: Script, model: PersistenceModel): CrashPoint[][] {
  const recording = recordScript(script);
  const tracker = new PersistenceTracker(recording, model);
  const points = Array.from({ length: recording.operations.length + 1 }, (_, cut) => tracker.pointAt(cut));
  const { cuts } = recording;
  return cuts.flatMap((cut, step) => [
    ...(step > 0 ? [points.slice(cuts[step - 1], cut + 1)] : []),
    [points[cut]],
  ]);
}
