import { EngineError } from '../../../engine/lsm/errors.js';
import { FileSystemError } from '../../../faultfs/disk/file-system.js';
import { type AskedTransaction, type Expectation, WrongAnswer } from '../../oracle/ledger.js';
import { failedVerdict, type Oracle, type Verdict } from '../../oracle/oracle.js';
import type { RecoveryCost, StoreHost } from '../host/store-host.js';

export interface CheckedRecovery {
  readonly verdict: Verdict;
  /** Missing if the store did not open. */
  readonly cost?: RecoveryCost;
  /** What was thrown in opening or reading it. */
  readonly error?: unknown;
  /** What to go on from, if there is no violation. */
  readonly history?: readonly AskedTransaction[];
}

export const HUNG_VERDICT = failedVerdict('open-failed', 'recovery, or the work after it, hung');

/** Runs the store's ordinary recovery, and judges all that the store then shows. */
export function checkRecovery(
  host: StoreHost,
  oracle: Oracle,
  expectation: Expectation,
  unseen: <T>(look: () => T) => T = (look) => look(),
): CheckedRecovery {
  let cost: RecoveryCost | undefined;
  try {
    const binlogEnd = host.binlogEnd();
    cost = host.recover();
    const seen = unseen(() => host.subject.observe(expectation));
    const verdict = oracle.judge(seen, expectation, binlogEnd ?? host.binlogEnd());
    if (verdict.violations.length > 0) return { verdict, cost };
    return { verdict, cost, history: oracle.recoveredHistory(seen, expectation, verdict) };
  } catch (error) {
    const action = cost === undefined ? 'recovery' : 'reading the recovered store';
    return {
      verdict: failedVerdict('open-failed', `${action} failed: ${errorText(error)}`, error),
      cost,
      error,
    };
  }
}

/** An error that the store does not raise on purpose is named by its class. */
export function errorText(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  const deliberate =
    error instanceof EngineError || error instanceof FileSystemError || error instanceof WrongAnswer;
  return deliberate ? error.message : `${error.name}: ${error.message}`;
}
