import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** Test options that skip where an outside program is missing. Under CI=true the test runs, and fails. */
export function needs(program) {
  const found = spawnSync('sh', ['-c', 'command -v "$1"', 'sh', program]).status === 0;
  return found || process.env.CI === 'true' ? {} : { skip: `${program} is not installed` };
}

/** A new folder that is removed when the test ends. */
export function scratchFolder(context) {
  const folder = mkdtempSync(join(tmpdir(), 'powercut-test-'));
  context.after(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}
