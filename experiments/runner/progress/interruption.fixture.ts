/**
 * Loaded with --import, it interrupts powercut once two units are stored, so that no test has to race it.
 * INTERRUPTION is a signal, ENOSPC, or the Slurm task that is to hang on its first start.
 */

import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { isMainThread } from 'node:worker_threads';

const { INTERRUPTION, SLURM_ARRAY_TASK_ID, SLURM_RESTART_COUNT } = process.env;
/** The first is the identity of the work. */
const FILES = 3;

function interrupt() {
  if (INTERRUPTION.startsWith('SIG')) process.kill(process.pid, INTERRUPTION);
  else if (INTERRUPTION === 'ENOSPC') {
    fs.writeSync = () => {
      throw Object.assign(new Error('full'), { code: 'ENOSPC', syscall: 'write' });
    };
    syncBuiltinESMExports();
  } else if (INTERRUPTION === SLURM_ARRAY_TASK_ID && SLURM_RESTART_COUNT === undefined) {
    fs.writeSync(2, 'hanging\n');
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);
  }
}

if (isMainThread) {
  const { renameSync } = fs;
  let stored = 0;
  fs.renameSync = (from, to) => {
    renameSync(from, to);
    if (to.endsWith('.unit') && ++stored === FILES) interrupt();
  };
  syncBuiltinESMExports();
}
