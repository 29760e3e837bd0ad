import { readFileSync, realpathSync } from 'node:fs';
import { availableParallelism, cpus, release, totalmem } from 'node:os';
import { join } from 'node:path';
import type { Json } from '../../../analysis/results/results.js';
import { RealFileSystem } from '../../../faultfs/disk/real-file-system.js';
import { withScratchFolder } from '../../subjects/host/real-disk.js';

const PROBE_SYNCS = 101;
const PROBE_BYTES = 4096;

export type HostFacts = Readonly<Record<string, Json>>;

/** The hardware and software that the times depend on, with no name and no path. */
export function hostFacts(scratch: string): HostFacts {
  return {
    processor: cpus()[0]?.model.trim() ?? 'unknown',
    cores: availableParallelism(),
    memoryGiB: Math.round(totalmem() / 2 ** 30),
    // What follows the numbers in a kernel's release can be the name of its machine.
    system: `${process.platform} ${/^[\d.]*\d/.exec(release())?.[0] ?? ''} ${process.arch}`,
    node: process.versions.node,
    fileSystem: fileSystemOf(realpathSync(scratch)),
    syncMicroseconds: medianSyncMicroseconds(scratch),
  };
}

function fileSystemOf(path: string): string {
  let mounts: string[][];
  try {
    mounts = readFileSync('/proc/self/mounts', 'utf8')
      .split('\n')
      .map((line) => line.split(' '));
  } catch {
    return 'unknown';
  }
  const above = mounts.filter(
    ([, point]) => point && `${path}/`.startsWith(join(point.replaceAll('\\040', ' '), '/')),
  );
  return above.sort((one, other) => one[1].length - other[1].length).at(-1)?.[2] ?? 'unknown';
}

/** Of a small append, as a commit makes. */
function medianSyncMicroseconds(scratch: string): number {
  return withScratchFolder(scratch, (folder) => {
    const file = new RealFileSystem().createFile(join(folder, 'probe'));
    try {
      const times = Array.from({ length: PROBE_SYNCS }, () => {
        file.append(new Uint8Array(PROBE_BYTES).fill(1));
        const startMs = performance.now();
        file.sync();
        return performance.now() - startMs;
      });
      return Math.round(1000 * times.sort((one, other) => one - other)[PROBE_SYNCS >> 1]);
    } finally {
      file.close();
    }
  });
}
