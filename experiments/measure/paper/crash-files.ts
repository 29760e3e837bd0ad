import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { readImage, writeImage } from '../../../faultfs/disk/disk-image.js';
import { RealFileSystem } from '../../../faultfs/disk/real-file-system.js';
import type { Expectation } from '../../oracle/history.js';

/** What the oracle needs to judge the recovery of one crash. */
export interface StoredCrash {
  readonly expectation: Expectation;
  /** The last whole transaction in the binlog that the crash left. */
  readonly binlogEnd: number;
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
