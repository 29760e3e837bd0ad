import type { ViolationKind } from '../../../analysis/results/results.js';
import type { Choice } from '../../../faultfs/models/crash-point.js';
import { fewerLosses, lossesOf, lossText } from '../../../faultfs/search/causes.js';
import { answer } from '../../../faultfs/search/subject.js';
import type { Verdict } from '../../oracle/oracle.js';
import {
  type Crash,
  type Finding,
  notReusable,
  type State,
  type StateChecker,
  stateAfter,
} from './state-checker.js';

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

const CRASH_NAMES = { run: 'a crash', recovery: 'a crash in recovery', 'more work': 'a later crash' };

export function kindsOf({ violations }: Verdict): ViolationKind[] {
  return HEADLINE_ORDER.filter((kind) => violations.some((violation) => violation.kind === kind));
}

export const HANGS = 'the store hangs';
export const POWER_ON = 'with the power on';

/** For a failure that needed no power cut. */
export function liveCause(verdict: Verdict): string {
  const [kind] = kindsOf(verdict);
  const { message } = verdict.violations.find((violation) => violation.kind === kind) ?? { message: '' };
  return `${kind} ${POWER_ON}: ${withoutNumbers(message.replace(/ \(.*|;.*| gave .*/s, ''))}`;
}

/** Failures have one cause if, once shrunk, they break the same check and have lost the same kinds of operation. */
export function causeOf(checker: StateChecker, first: Crash, state: State, finding: Finding): string {
  const [found] = kindsOf(finding.verdict);
  if (finding.hung) return `${found}: ${HANGS}`;
  if (state.damage !== undefined)
    return `${found} after ${state.damage.kind === 'lost-file' ? 'the loss of' : 'damage to synced bytes of'} ${withoutNumbers(state.damage.path)}`;
  const shrunk = shrinkLastCrash(checker, first, finding);
  if (shrunk === undefined) return `${found}: the recovered store fails a commit`;
  const { crash, verdict } = shrunk;
  const losses = lossesOf(crash.trace.recording, crash, crash.choice.lost);
  return `${kindsOf(verdict)[0]} after ${CRASH_NAMES[crash.during]} that ${lossText(losses)}`;
}

/**
 * The last crash of a finding, with as few lost effects as still make its recovery fail. Undefined if that
 * recovery passed, and it was a commit after it that failed.
 */
export function shrinkLastCrash(
  checker: StateChecker,
  first: Crash,
  finding: Finding,
): { crash: Crash; verdict: Verdict } | undefined {
  if (finding.inCommit) return undefined;
  const last = finding.laterCrashes.at(-1) ?? first;
  const verdicts = new Map<Choice, Verdict>();
  const choice = answer(fewerLosses(last.point, last.choice), (candidate) => {
    const verdict = checker.judge(stateAfter({ ...last, choice: candidate }))?.verdict;
    if (verdict !== undefined)
      verdicts.set(candidate, last.during === 'more work' ? notReusable(verdict) : verdict);
    return verdict !== undefined;
  });
  return { crash: { ...last, choice }, verdict: verdicts.get(choice) ?? finding.verdict };
}

function withoutNumbers(text: string): string {
  return text.replace(/\d+/g, 'N');
}
