import type { CallName } from '../../../faultfs/disk/intercepted-file-system.js';
import { type Fault, type PlannedFault, SYNC_FAILURES } from '../../../faultfs/faults/fault-injector.js';
import type { Random } from '../../../faultfs/random.js';
import { kindOfPath, STORE_FILE_KINDS, type StoreFileKind } from '../../plan/file-kinds.js';
import {
  AFTERMATHS,
  type Aftermath,
  ENGINE_WORKLOAD,
  type FaultKind,
  type Plan,
  type ScriptedFault,
} from '../../plan/plan-schema.js';
import type { DamageKind } from './damage.js';
import type { TracedCall } from './trace.js';

export interface RunFault extends PlannedFault {
  readonly afterwards: Aftermath;
}

/** What a run suffers besides the power cut. */
export type RunFaults =
  | { readonly type: 'none' }
  | { readonly type: 'drawn'; readonly kind: DrawnKind }
  | {
      readonly type: 'scripted';
      readonly faults: readonly RunFault[];
      readonly rot?: readonly StoreFileKind[];
    }
  | { readonly type: DamageKind | 'stale' };

type DrawnKind = Exclude<FaultKind, DamageKind | 'stale' | 'slow'>;

const RUNS_PER_FAULT_KIND = 8;
const FAULTS_PER_RUN = 6;
const CALLS_STRUCK: Readonly<Record<DrawnKind, readonly CallName[]>> = {
  eio: ['read', 'write', 'rename', 'open', 'create', 'unlink'],
  enospc: ['write'],
  fsync: ['sync', 'syncDirectory'],
  kill: ['create', 'write', 'sync', 'syncDirectory', 'rename', 'unlink'],
};

function drawnKinds({ faults }: Plan): Exclude<FaultKind, 'slow'>[] {
  return [...new Set(faults)].filter((fault) => typeof fault === 'string' && fault !== 'slow');
}

function scriptedFaults({ faults }: Plan): ScriptedFault[] {
  return faults.filter((fault) => typeof fault !== 'string');
}

/** Run 0 has no faults, and gives the costs. Each kind asked for gets at least one run. */
export function runCount(plan: Plan): number {
  const kinds = drawnKinds(plan).length;
  return Math.max(plan.runs ?? 1 + RUNS_PER_FAULT_KIND * kinds, 1 + kinds);
}

/** Scripted faults strike a second copy of run 0, which has this number. */
export const SCRIPTED_RUN = -1;

/** The runs whose crash points are searched. */
export function searchedRuns(plan: Plan): number[] {
  const scripted = scriptedFaults(plan).length > 0 ? [SCRIPTED_RUN] : [];
  if (plan.crashes !== undefined) return scripted.length > 0 ? scripted : [0];
  return [...Array.from({ length: runCount(plan) }, (_, run) => run), ...scripted];
}

export function faultsOfRun(plan: Plan, run: number): RunFaults {
  if (run === SCRIPTED_RUN) {
    const scripted = scriptedFaults(plan);
    const rot = scripted.flatMap((fault) => (fault.kind === 'bitrot' ? fault.file : []));
    return { type: 'scripted', faults: scripted.flatMap(fromScript), ...(rot.length > 0 && { rot }) };
  }
  const kinds = drawnKinds(plan);
  if (run === 0 || kinds.length === 0) return { type: 'none' };
  const kind = kinds[(run - 1) % kinds.length];
  return kind in CALLS_STRUCK
    ? { type: 'drawn', kind: kind as DrawnKind }
    : { type: kind as DamageKind | 'stale' };
}

function fromScript(script: ScriptedFault): RunFault[] {
  if (script.kind === 'bitrot') return [];
  const name = script.kind === 'enospc' ? 'write' : script.kind === 'fsync' ? 'sync' : script.operation;
  return [
    { fault: script, matches: matcher(name, script.file), nth: script.nth, afterwards: script.afterwards },
  ];
}

export function matcher(
  name: CallName,
  file?: StoreFileKind,
): (call: { name: CallName; path: string }) => boolean {
  return (call) => call.name === name && (file === undefined || kindOfPath(call.path) === file);
}

/**
 * Aims faults at the calls of the same run without faults. Each pair of call and kind of file is as likely
 * as any other, or the few writes to the MANIFEST would drown among those to the logs.
 */
export function drawFaults(
  plan: Plan,
  kind: DrawnKind,
  calls: readonly TracedCall[],
  random: Random,
): RunFault[] {
  const targets = CALLS_STRUCK[kind]
    .flatMap((name) => STORE_FILE_KINDS.map((file) => ({ name, matches: matcher(name, file) })))
    .map((target) => ({ ...target, count: calls.filter(target.matches).length }))
    .filter(({ count }) => count > 0);
  if (targets.length === 0) return [];
  const draw = (fault: Fault): RunFault => {
    const filesOnly = fault.kind === 'fsync' && fault.behaviour !== 'clean';
    const { matches, count } = random.pick(targets.filter(({ name }) => !filesOnly || name === 'sync'));
    return { fault, matches, nth: random.between(1, count), afterwards: random.pick(AFTERMATHS) };
  };
  // A late report damages synced data, after which the run need not be able to go on. So it comes alone.
  if (kind === 'fsync' && plan.workload !== ENGINE_WORKLOAD && random.chance(1 / SYNC_FAILURES.length))
    return [draw({ kind, behaviour: 'late' })];
  return Array.from({ length: FAULTS_PER_RUN }, () => {
    if (kind === 'enospc') return draw({ kind, staysFull: random.chance(0.5) });
    if (kind === 'fsync')
      return draw({ kind, behaviour: random.pick(SYNC_FAILURES.filter((it) => it !== 'late')) });
    return draw({ kind });
  });
}
