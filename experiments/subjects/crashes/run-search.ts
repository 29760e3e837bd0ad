import { fingerprint } from '../../../faultfs/disk/disk-image.js';
import type { Operation } from '../../../faultfs/disk/operation.js';
import type { Choice, CrashPoint } from '../../../faultfs/models/crash-point.js';
import { StateSearch } from '../../../faultfs/search/state-search.js';
import { kindOfPath } from '../../plan/file-kinds.js';
import { DAMAGE_FAULTS, type Plan } from '../../plan/plan-schema.js';
import { runSettings } from '../../plan/run-settings.js';
import { UsageError } from '../../usage-error.js';
import { candidateCuts, ordinalOf } from './chosen-crashes.js';
import { drawDamage, lateSyncDamage } from './damage.js';
import {
  drawFaults,
  faultsOfRun,
  matcher,
  type RunFaults,
  SCRIPTED_RUN,
  searchedRuns,
} from './fault-plan.js';
import { type RecordedRun, recordRun } from './run-recorder.js';
import { type Crash, type State, StateChecker, stateAfter } from './state-checker.js';

/** Long after a late report, every state just shows the same damage again. */
const CUTS_AFTER_LATE_REPORT = 120;
const CUTS_NEAR_A_FAULT = 12;

/** One recorded run, with the crash points to try in it. */
export class RunSearch {
  readonly recorded: RecordedRun;
  readonly checker: StateChecker;
  readonly points: readonly CrashPoint[];
  readonly #faults: RunFaults;
  readonly #lateReportAt: number | undefined;

  constructor(plan: Plan, run: number) {
    const settings = runSettings(plan, run === SCRIPTED_RUN ? 0 : run);
    const faults = faultsOfRun(plan, run);
    this.#faults = faults;
    this.recorded = recordRun(settings, faults.type === 'scripted' ? faults.faults : []);
    if (faults.type === 'drawn' && this.recorded.failure === undefined) {
      this.recorded = recordRun(
        settings,
        drawFaults(plan, faults.kind, this.recorded.trace.calls, settings.random.fork('faults')),
      );
    }
    const { trace, strikes, oracle } = this.recorded;
    this.#lateReportAt = strikes.find(
      ({ fault }) => fault.kind === 'fsync' && fault.behaviour === 'late',
    )?.cut;
    trace.showsStaleBlocks = faults.type === 'stale';
    this.checker = new StateChecker(settings, oracle);
    const points = trace.pointsAt(
      searchedRuns(plan).includes(run) || plan.crashes === undefined ? this.#cuts(plan) : [],
    );
    // The other points hold nothing that runs without faults lack.
    this.points = trace.showsStaleBlocks
      ? points.filter(({ effects }) => effects.some((it) => it.stale))
      : points;
    this.#refuseUnreachedFaults(plan);
  }

  search(maxStates: number, points = this.points): StateSearch {
    const { settings, trace, strikes } = this.recorded;
    const { exhaustiveLimit, samples } = settings.plan;
    const groupOf = (cut: number): string =>
      strikes.some((strike) => cut > strike.cut && cut <= strike.cut + CUTS_NEAR_A_FAULT)
        ? 'fault'
        : deletesLog(trace.recording.operations[cut - 1])
          ? 'purge'
          : trace.moments[cut].phase;
    const kinds = trace.recording.operations.map((operation) => {
      const text = operation.type === 'note' ? operation.text.split(' ', 5).join() : operation.path;
      return `${operation.type} ${text.replace(/\d+/g, '')}`;
    });
    const rarest = rarestUnsynced(points, kinds);
    return new StateSearch(
      points,
      trace.promisesAt,
      { maxStates, exhaustiveLimit, samples },
      settings.random.fork('search'),
      [groupOf, (cut) => `${groupOf(cut)} ${rarest.get(cut)} ${kinds[cut - 1]}`],
    );
  }

  crashAt(point: CrashPoint, choice: Choice): Crash {
    return { during: 'run', trace: this.recorded.trace, point, choice };
  }

  /** What the crash leaves, with the damage to synced data that this run's faults call for. */
  stateOf(crash: Crash, state = stateAfter(crash)): State {
    const { settings, trace } = this.recorded;
    const { cut } = crash.point;
    if (this.#lateReportAt !== undefined)
      return { ...state, damage: lateSyncDamage(trace.recording, cut, state.image) };
    const kinds = this.#faults.type === 'scripted' ? this.#faults.rot : undefined;
    const kind = kinds ? 'bitrot' : DAMAGE_FAULTS.find((it) => it === this.#faults.type);
    if (kind === undefined) return state;
    const isClosed = cut === trace.cut && trace.moments[cut].phase === 'close' && !this.recorded.failure;
    const random = settings.random.fork('rot', cut, fingerprint(state.image));
    return { ...state, ...drawDamage(kind, trace.recording, cut, state.image, random, { kinds, isClosed }) };
  }

  #cuts({ crashes, scheme }: Plan): number[] {
    const { trace, strikes, failure } = this.recorded;
    if (crashes === undefined) {
      // Before its first fault, a run holds nothing that runs without faults lack.
      const end = Math.min(trace.cut, (this.#lateReportAt ?? trace.cut) + CUTS_AFTER_LATE_REPORT);
      return trace.cuts(strikes[0]?.cut ?? 0, end);
    }
    return crashes.flatMap((crash) => {
      const cuts = candidateCuts(trace, crash);
      const cut = cuts[ordinalOf(crash) - 1];
      if (cut !== undefined || failure !== undefined) return cut ?? [];
      throw new UsageError(
        `under ${scheme} the crash ${JSON.stringify(crash)} never comes: the run has only ${cuts.length} of its kind`,
      );
    });
  }

  /** A script that silently did nothing would read as "no violations". */
  #refuseUnreachedFaults({ scheme }: Plan): void {
    const { strikes, failure, trace } = this.recorded;
    if (this.#faults.type !== 'scripted' || failure !== undefined) return;
    const missed = this.#faults.faults.find(({ fault }) => !strikes.some((strike) => strike.fault === fault));
    if (missed !== undefined)
      throw new UsageError(`under ${scheme} the fault ${JSON.stringify(missed.fault)} never strikes`);
    const lastCut = this.points.at(-1)?.cut ?? 0;
    const late = strikes.find(({ cut }) => cut > lastCut);
    if (late !== undefined)
      throw new UsageError(`under ${scheme} no crash follows the fault ${JSON.stringify(late.fault)}`);
    const absent = this.#faults.rot?.find(
      (kind) => !trace.calls.some((call) => call.after <= lastCut && matcher('sync', kind)(call)),
    );
    if (absent !== undefined)
      throw new UsageError(`under ${scheme} there is no synced ${absent} file to rot`);
  }
}

function deletesLog(operation: Operation | undefined): boolean {
  return operation?.type === 'unlink' && ['binlog', 'wal'].includes(kindOfPath(operation.path));
}

/** By cut: among the kinds of operation that are unsynced there, the one that is so at the fewest points. */
function rarestUnsynced(
  points: readonly CrashPoint[],
  kinds: readonly string[],
): Map<number, string | undefined> {
  const unsynced = points.map(({ effects }) => [...new Set(effects.map(({ step }) => kinds[step]))]);
  const counts = new Map<string, number>();
  for (const kind of unsynced.flat()) counts.set(kind, (counts.get(kind) ?? 0) + 1);
  const byCount = (one: string, other: string): number => Number(counts.get(one)) - Number(counts.get(other));
  return new Map(points.map(({ cut }, at) => [cut, unsynced[at].sort(byCount).at(0)]));
}
