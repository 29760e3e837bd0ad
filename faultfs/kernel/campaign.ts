/** Observes many programs on one file system, in several guests at once. */

import { shareOut } from '../jobs.js';
import type { Script } from '../models/script.js';
import { Random } from '../random.js';
import { namePrograms, seededProgram, shortPrograms } from './generated-programs.js';
import { LITMUS_PROGRAMS } from './litmus-programs.js';
import type { Observations, ObservedProgram } from './observations.js';
import { ScriptObserver } from './observe.js';
import type { Kernel } from './parts.js';
import { planRig, Rig } from './rig.js';
import { FIXED_SCHEDULES, scheduleNumber } from './schedule.js';

export interface PlannedProgram extends Script {
  readonly group: ObservedProgram['group'];
  /** Each under another schedule. */
  readonly runs: number;
}

export interface Campaign {
  readonly kernel: Kernel;
  readonly fileSystem: string;
  readonly barriers: boolean;
  readonly programs: readonly PlannedProgram[];
  readonly seed: number;
  readonly jobs: number;
}

/** The share of a model's states that were seen is measured on these, so each gets every fixed schedule and some more. */
export const THOROUGH_RUNS = FIXED_SCHEDULES + 6;
const GENERATED_RUNS = 3;
const DISK_BYTES = 320 * 2 ** 20;

export function litmusPrograms(runs = THOROUGH_RUNS): PlannedProgram[] {
  return LITMUS_PROGRAMS.map((script) => ({ ...script, group: 'litmus', runs }));
}

/** The programs of those `sets` that are made in full, and `count` seeded ones. */
export function generatedPrograms(
  sets: readonly string[],
  count: number,
  seed: number,
  runs = GENERATED_RUNS,
): PlannedProgram[] {
  const seeded = Array.from({ length: count }, (_, at) => seededProgram(seed * 1e6 + at));
  const short = sets.includes('short') ? shortPrograms() : [];
  const names = sets.includes('names') ? namePrograms() : [];
  return [...short, ...names, ...seeded].map((script) => ({
    ...script,
    group: 'generated',
    runs,
  }));
}

export async function runCampaign(
  campaign: Campaign,
  scratch: string,
  onProgram = (): void => {},
): Promise<Observations> {
  const { kernel, fileSystem, barriers, programs, seed } = campaign;
  const plan = planRig({ kernel, fileSystem, barriers, diskBytes: DISK_BYTES, sharesHost: false }, scratch);
  const observe = async ({ runs, ...script }: PlannedProgram, observer: ScriptObserver) => {
    const random = new Random(seed, script.disk, script.program);
    const schedules = scheduleNumbers(runs, random).map((number) =>
      scheduleNumber(number, random.fork(number)),
    );
    const states = await observer.observe(script, schedules, random).catch((error) => {
      error.message += `, in "${script.program}" on ${fileSystem}`;
      throw error;
    });
    onProgram();
    return { ...script, states };
  };
  const observed = await Rig.use(plan, Math.min(campaign.jobs, programs.length), (rigs) =>
    shareOut(
      rigs.map((rig) => new ScriptObserver(rig)),
      programs,
      observe,
    ),
  );
  return { fileSystem, kernel: kernel.release, barriers, programs: observed };
}

/** The quiet one first, which shows best what a sync leaves out. Of a few runs, the last is a drawn one. */
function scheduleNumbers(runs: number, random: Random): number[] {
  const all = Array.from({ length: Math.max(runs, FIXED_SCHEDULES + 1) }, (_, number) => number);
  if (runs > FIXED_SCHEDULES) return all;
  const others = random.shuffled(all.slice(1, FIXED_SCHEDULES));
  return [0, FIXED_SCHEDULES, ...others].slice(0, runs);
}
