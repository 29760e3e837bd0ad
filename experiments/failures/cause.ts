import type { ViolationKind } from '../../analysis/results.js';
import type { Choice } from '../../faultfs/crash/crash-point.js';
import { shrinkChoice } from '../../faultfs/crash/explanation.js';
import type { Verdict } from '../oracle/oracle.js';
import {
  type Crash,
  type Finding,
  type State,
  type StateChecker,
  stateAfter,
} from '../search/state-checker.js';

/** A state often breaks several checks. The one that says most about the cause comes first. */
const HEADLINE_ORDER: readonly ViolationKind[] = [
  'run-failed',
  'open-failed',
  'not-reusable',
  'index-mismatch',
  'not-a-prefix',
  'lost-commit',
  'log-mismatch',
  'lsn-mismatch',
  'invariant',
];

export function kindsOf({ violations }: Verdict): ViolationKind[] {
  return HEADLINE_ORDER.filter((kind) => violations.some((violation) => violation.kind === kind));
}

/** For a failure that needed no power cut. */
export function liveCause(verdict: Verdict): string {
  const [kind] = kindsOf(verdict);
  const { message } = verdict.violations.find((violation) => violation.kind === kind) ?? { message: '' };
  return `${kind} with the power on: ${withoutNumbers(message.replace(/ \(.*|;.*| gave .*/s, ''))}`;
}

/** Failures have one cause if they break the same check and, once shrunk, have lost the same kinds of operation. */
export function causeOf(checker: StateChecker, first: Crash, state: State, finding: Finding): string {
  const [kind] = kindsOf(finding.verdict);
  if (finding.hung) return `${kind}: the store hangs`;
  if (state.damage !== undefined)
    return `${kind} after damage to synced bytes of ${withoutNumbers(state.damage.path)}`;
  const last = shrinkCrash(checker, finding.laterCrashes.at(-1) ?? first, kind);
  const lost = last.choice.lost.map((index) => {
    const operation = last.trace.recording.operations[last.point.effects[index].step];
    return operation.type === 'note' ? '' : `${operation.type} ${withoutNumbers(operation.path)}`;
  });
  const loss =
    lost.length === 0
      ? 'although nothing on disk was lost'
      : `after losing ${[...new Set(lost)].sort().join(', ')}`;
  return `${kind} ${loss}${last.during === 'recovery' ? ', in a crash during recovery' : ''}`;
}

/** The same crash with as few lost effects as still make its recovery break the check `kind`. */
export function shrinkCrash(checker: StateChecker, crash: Crash, kind: ViolationKind): Crash {
  const fails = (choice: Choice): boolean => {
    const finding = checker.judge(stateAfter({ ...crash, choice }));
    return finding !== undefined && (kind === 'not-reusable' || kindsOf(finding.verdict)[0] === kind);
  };
  return { ...crash, choice: shrinkChoice(crash.point, crash.choice, fails) };
}

function withoutNumbers(text: string): string {
  return text.replace(/\d+/g, 'N');
}
