import { FileSystemError } from '../../../faultfs/disk/file-system.js';
import { observe } from '../../oracle/observation.js';
import { oracleFor } from '../../oracle/oracle.js';
import { tableShapes } from '../../oracle/table-shapes.js';
import type { RunSettings } from '../../plan/run-settings.js';
import { errorText } from '../../subjects/crashes/recovery-check.js';
import type { StoredCrash } from './crash-files.js';
import type { MeasuredStore, Values } from './measured-store.js';

export interface JudgedRecovery {
  readonly values: Values;
  /** How many transactions came back. Missing if the store did not open, or cannot be read. */
  readonly prefix?: number;
  readonly violation?: string;
}

/** Reads every row and index entry of the store that `open` recovers, and lets the oracle judge them. */
export function judgeRecovery(
  run: RunSettings,
  open: () => MeasuredStore,
  { expectation, binlogEnd }: StoredCrash,
): JudgedRecovery {
  let measured: MeasuredStore | undefined;
  try {
    measured = open();
    const seen = observe(measured.store, tableShapes(run.workload), expectation);
    const { violations, prefix } = oracleFor(run).judge(seen, expectation, binlogEnd);
    const violation = violations.map(({ kind, message }) => `${kind}: ${message}`).join('; ') || undefined;
    return {
      values: { ...measured.recovery, violations: Number(violation !== undefined) },
      prefix,
      violation,
    };
  } catch (error) {
    // A full or failing disk is the machine's fault, and says nothing of the scheme.
    if (error instanceof FileSystemError && error.code !== 'ENOENT') throw error;
    return { values: { violations: 1 }, violation: `open-failed: ${errorText(error)}` };
  } finally {
    measured?.store.abandon();
  }
}
