import { isDeepStrictEqual } from 'node:util';
import { type DiskImage, fingerprint } from '../../../faultfs/disk/disk-image.js';
import type { Unobserved } from '../../../faultfs/disk/read-watch.js';
import { withChangedFile, withRot } from '../../../faultfs/faults/bit-rot.js';
import type { Choice, CrashPoint } from '../../../faultfs/models/crash-point.js';
import { Random } from '../../../faultfs/random.js';
import { drawChoice, nestedRecoveries } from '../../../faultfs/search/search.js';
import type { CrashState } from '../../../faultfs/search/state-search.js';
import type { AskedTransaction, Expectation } from '../../oracle/ledger.js';
import { failedVerdict, type Oracle, type Verdict } from '../../oracle/oracle.js';
import type { RunSettings } from '../../plan/run-settings.js';
import type { RecoveryCost } from '../host/store-host.js';
import { type Damage, reportsDamage } from './damage.js';
import { type CheckedRecovery, checkRecovery, errorText, HUNG_VERDICT } from './recovery-check.js';
import { promisesOf, Trace } from './trace.js';
import { Watchdog } from './watchdog.js';

/** One power cut: where it fell in what a store did, and what it lost. */
export interface Crash {
  readonly during: 'run' | 'recovery' | 'more work';
  readonly trace: Trace;
  readonly point: CrashPoint;
  readonly choice: Choice;
}

/** A disk to recover, with all that is needed to judge the outcome. */
export interface State {
  readonly image: DiskImage;
  readonly expectation: Expectation;
  readonly damage?: Damage;
}

export interface Finding {
  readonly verdict: Verdict;
  /** The crashes after the one that gave the state, up to the one whose recovery failed. */
  readonly laterCrashes: readonly Crash[];
  readonly hung?: boolean;
  /** Every recovery passed, and a commit after the last one failed. */
  readonly inCommit?: boolean;
}

export type DamageOutcome = 'harmless' | 'detected' | 'undecidable';

export interface Outcome {
  readonly fingerprint: string;
  readonly nested: boolean;
  readonly rounds: number;
  readonly damage?: DamageOutcome;
  readonly finding?: Finding;
}

interface Recovered extends CheckedRecovery {
  readonly trace: Trace;
  readonly random: Random;
  readonly fingerprint: string;
}

/** Far above those of a run with faults, so that keys generated after a crash are new. */
const FIRST_LATER_GENERATION = 1000;
const RECOVERIES_PER_TIMEOUT = 20;
const TRANSACTIONS_PER_RECOVERY = 20;
const MOST_VERDICTS_KEPT = 200;
export const HUNG: Finding = { verdict: HUNG_VERDICT, laterCrashes: [], hung: true };

export function stateAfter({ trace, point, choice }: Crash): State {
  return { image: point.image(choice), expectation: trace.moments[point.cut].expectation };
}

/**
 * Recovers a state and judges it; crashes that recovery; then works on, crashes and recovers again. All
 * its random choices follow from the state, so a failure comes again when that state is checked alone.
 */
export class StateChecker {
  readonly #settings: RunSettings;
  readonly #oracle: Oracle;
  readonly #watchdog: Watchdog;
  /** Shrinking asks about the same few states again and again. */
  readonly #judged = new Map<string, Finding | undefined>();

  constructor(settings: RunSettings, oracle: Oracle) {
    this.#settings = settings;
    this.#oracle = oracle;
    this.#watchdog = new Watchdog(settings.plan.timeoutMs);
  }

  /**
   * The state's own outcome, then those of the states nested in its recovery. In a search, it tells the search what the
   * recovery did not observe, and works on only from a recovered store that is not among the `stores` yet.
   */
  check(
    state: State,
    search?: Pick<CrashState, 'uncertain' | 'report'> & { stores: Set<string> },
  ): Outcome[] {
    const { rounds, roundTransactions, nested, nestedStates } = this.#settings.plan;
    const work = rounds * (1 + roundTransactions / TRANSACTIONS_PER_RECOVERY) + nestedStates ** nested;
    const own = { fingerprint: identify(state), nested: false, rounds: 0 };
    // Damage is drawn for each state, so no two with damage are alike.
    const lazy = state.damage === undefined ? search : undefined;
    const check = (): Outcome[] => {
      const first = this.#recover(state, own.fingerprint, lazy?.uncertain());
      const unobserved = first.trace.disk.unobserved({ worksOn: true });
      lazy?.report(unobserved);
      if (first.history === undefined) {
        const damage = this.#excuse(state, first);
        return [damage === undefined ? { ...own, finding: findingOf(first, []) } : { ...own, damage }];
      }
      const inner = this.#crashRecovery(first, state.damage === undefined ? nested : 0);
      const store = lazy && recoveredStore(first.trace, unobserved);
      if (store && lazy.stores.has(store)) return [own, ...inner];
      const later = this.#workOn(first, state.damage);
      if (store) lazy.stores.add(store);
      return [{ ...own, ...later }, ...inner];
    };
    return (
      this.#watchdog.guard(check, Math.ceil(work / RECOVERIES_PER_TIMEOUT)) ?? [{ ...own, finding: HUNG }]
    );
  }

  /** Undefined if the store does not open. */
  costOf(state: State): RecoveryCost | undefined {
    return this.#watchdog.guard(() => this.#recover(state))?.cost;
  }

  /** One recovery and no more. */
  judge(state: State): Finding | undefined {
    const key = identify(state);
    if (!this.#judged.has(key)) {
      const judge = () => {
        const recovered = this.#recover(state, key);
        const passed = recovered.history !== undefined || this.#excuse(state, recovered) !== undefined;
        return { finding: passed ? undefined : findingOf(recovered, []) };
      };
      if (this.#judged.size === MOST_VERDICTS_KEPT) this.#judged.clear();
      this.#judged.set(key, (this.#watchdog.guard(judge) ?? { finding: HUNG }).finding);
    }
    return this.#judged.get(key);
  }

  #recover(state: State, identity = identify(state), uncertain?: Iterable<string>): Recovered {
    const { image, expectation } = state;
    // Seeded by the files, the scheduler would tell apart states that recovery cannot.
    const turns = this.#settings.random.fork('recovery', expectation.promised);
    const trace = new Trace(this.#settings, image, expectation, turns, { uncertain });
    const checked = checkRecovery(trace.host, this.#oracle, expectation);
    return { trace, random: new Random(identity), fingerprint: identity, ...checked };
  }

  /**
   * Damage may end in an error that names the file. In the binlog's last write it may also cost the commits
   * in that write, just as a torn tail would, and nothing else.
   */
  #excuse(
    { image, expectation, damage }: State,
    { error, verdict }: CheckedRecovery,
  ): DamageOutcome | undefined {
    if (damage === undefined) return undefined;
    if (reportsDamage(error, damage)) return 'detected';
    // With no other violation, the rows are whole and end where the binlog now does.
    if (!damage.inLogTail || verdict.violations.some(({ kind }) => kind !== 'lost-commit')) return undefined;
    const torn = withChangedFile(image, damage.path, (bytes) => bytes.subarray(0, damage.offset));
    if (!isDeepStrictEqual(this.#recover({ image: torn, expectation }).verdict, verdict)) return undefined;
    const { path, offset, bit } = damage;
    const isOnlyCause =
      bit === undefined ||
      this.#recover({ image: withRot(image, { path, offset, bit }), expectation }).history;
    return isOnlyCause ? 'undecidable' : undefined;
  }

  #crashRecovery(first: Recovered, depth: number): Outcome[] {
    const seen = new Set([first.fingerprint]);
    const recoveries = nestedRecoveries({ ...first, crashes: [] as readonly Crash[] }, depth, {
      count: this.#settings.plan.nestedStates,
      drawsOf: ({ trace, random }) => ({ cuts: trace.cuts(1), random: random.fork('nested') }),
      pointsAt: ({ trace }, cuts) => trace.pointsAt(cuts),
      recover: ({ trace, crashes }, { point, choice }) => {
        const crash: Crash = { during: 'recovery', trace, point, choice };
        const state = stateAfter(crash);
        const identity = identify(state);
        if (seen.has(identity)) return undefined;
        seen.add(identity);
        return { ...this.#recover(state, identity), crashes: [...crashes, crash] };
      },
      passed: ({ history }) => history !== undefined,
    });
    return Array.from(recoveries, (recovered) => ({
      fingerprint: recovered.fingerprint,
      nested: true,
      rounds: 0,
      ...(recovered.history === undefined && { finding: findingOf(recovered, recovered.crashes) }),
    }));
  }

  #workOn(first: Recovered, damage: Damage | undefined): Pick<Outcome, 'rounds' | 'damage' | 'finding'> {
    const crashes: Crash[] = [];
    let current = first;
    for (let rounds = 1; rounds <= this.#settings.plan.rounds; rounds++) {
      const { trace, random } = current;
      const from = trace.cut + 1;
      const failure = this.#commitMore(trace, current.history as readonly AskedTransaction[], rounds);
      if (failure === undefined) {
        // Half of the cuts fall at the very end, where the most has been promised.
        const draws = random.fork('more work');
        const [point] = trace.pointsAt([draws.chance(0.5) ? trace.cut : draws.pick(trace.cuts(from))]);
        crashes.push({ during: 'more work', trace, point, choice: drawChoice(point, draws) });
        current = this.#recover(stateAfter(crashes[crashes.length - 1]));
        if (current.history !== undefined) continue;
      }
      const { verdict, error } = failure ?? current;
      if (damage !== undefined && reportsDamage(error, damage)) return { rounds, damage: 'detected' };
      return {
        rounds,
        finding: { verdict: notReusable(verdict), laterCrashes: crashes, inCommit: failure !== undefined },
      };
    }
    return { rounds: crashes.length, ...(damage && { damage: 'harmless' }) };
  }

  #commitMore(
    trace: Trace,
    history: readonly AskedTransaction[],
    round: number,
  ): CheckedRecovery | undefined {
    trace.startLedger(history);
    try {
      trace.host.work(FIRST_LATER_GENERATION + round, this.#settings.plan.roundTransactions);
      return undefined;
    } catch (error) {
      return { verdict: failedVerdict('run-failed', `committing failed: ${errorText(error)}`, error), error };
    }
  }
}

/**
 * Equal for recoveries that leave the same files, and the same changes unsynced. The removal of a file that recovery
 * never looked at does not count.
 */
function recoveredStore({ disk, recording }: Trace, { names, contents }: Unobserved): string {
  const synced = new Set<number>();
  const unsynced: string[] = [];
  for (const operation of recording.operations.toReversed()) {
    if (operation.type === 'note') continue;
    const { type, path, inode } = operation;
    const changed =
      'adds' in operation || 'removes' in operation
        ? (operation.removes ?? operation.adds)?.directory
        : inode;
    if (type.startsWith('sync')) synced.add(inode);
    else if (!synced.has(changed ?? inode) && !names.has(path) && !contents.has(path)) {
      const before = recording.initial.get(path);
      unsynced.push(
        `${type} ${path} ${type !== 'unlink' && typeof before === 'object' ? before.digest : ''}`,
      );
    }
  }
  return fingerprint(disk.image(), unsynced.join());
}

function identify({ image, expectation }: State): string {
  return fingerprint(image, promisesOf(expectation));
}

function findingOf({ verdict }: CheckedRecovery, laterCrashes: readonly Crash[]): Finding {
  return { verdict, laterCrashes };
}

export function notReusable(verdict: Verdict): Verdict {
  const violations = verdict.violations.map(({ kind, message }) => ({
    kind: 'not-reusable' as const,
    message: `after more work, ${kind}: ${message}`,
  }));
  return { ...verdict, violations };
}
