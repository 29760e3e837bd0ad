import { spawnSync } from 'node:child_process';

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
