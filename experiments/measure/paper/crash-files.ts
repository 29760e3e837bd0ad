import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { readImage, writeImage } from '../../../faultfs/disk/disk-image.js';
import { FileSystemError } from '../../../faultfs/disk/file-system.js';
import { RealFileSystem } from '../../../faultfs/disk/real-file-system.js';
import type { Expectation } from '../../oracle/ledger.js';
import { observe } from '../../oracle/observation.js';
import { oracleFor } from '../../oracle/oracle.js';
import { tableShapes } from '../../oracle/table-shapes.js';
import type { RunSettings } from '../../plan/run-settings.js';
import { errorText } from '../../subjects/crashes/recovery-check.js';
import type { MeasuredStore, Values } from './measured-store.js';

/** What the oracle needs to judge the recovery of one crash. */
export interface StoredCrash {
  readonly expectation: Expectation;
  /** The last whole transaction in the binlog that the crash left. */
  readonly binlogEnd: number | undefined;
}

/** Where a counted run leaves a crash for the timed recoveries: the store's folder, and its `StoredCrash`. */
export function crashFile(folder: string, point: number): { store: string; expectation: string } {
  return { store: join(folder, `${point}`), expectation: join(folder, `${point}.expectation`) };
}

/** Copies a store into the empty folder `to`, and returns its files there. No write is left for a timed sync. */
export function copyDurably(from: string, to: string): string[] {
  const disk = new RealFileSystem();
  const image = readImage(disk, from);
  writeImage(image, disk, to);
  return [...image].flatMap(([path, entry]) => (entry === 'directory' ? [] : `${to}/${path}`));
}

/** `dd` gives no exact answer, so `fincore` counts the pages that are left. */
const EVICT = `for file; do dd if="$file" iflag=nocache count=0 status=none || exit; done
exec fincore --noheadings --output PAGES "$@"`;
const FILES_PER_CALL = 500;

/** Asks the kernel to forget synced files. Returns whether none of their pages is known to be cached now. */
export function evictFromPageCache(files: readonly string[]): boolean {
  for (let at = 0; at < files.length; at += FILES_PER_CALL) {
    const some = files.slice(at, at + FILES_PER_CALL);
    const { status, stdout } = spawnSync('sh', ['-c', EVICT, 'sh', ...some], { encoding: 'utf8' });
    if (status !== 0 || /[1-9]/.test(stdout)) return false;
  }
  return true;
}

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
