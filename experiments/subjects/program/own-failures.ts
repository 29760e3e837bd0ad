/**
 * A failure file of `check` holds a command, and files which that command may run. `replay` runs them unasked
 * only if this user's own `check` wrote them, which it knows by their digest in the user's state folder.
 */

import { hash } from 'node:crypto';
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, isAbsolute, join } from 'node:path';
import type { CheckFailure } from '../../../analysis/results/check-results.js';

type Stored = Pick<CheckFailure, 'reproduction'>;

/** Without a state folder that can be written, the failure stays one that needs `--trust`. */
export function rememberAsOwn(failure: Stored): void {
  try {
    const path = markerOf(failure);
    mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
    writeFileSync(path, '');
  } catch {}
}

export function isOwn(failure: Stored): boolean {
  try {
    return existsSync(markerOf(failure));
  } catch {
    return false;
  }
}

function markerOf({ reproduction }: Stored): string {
  const { XDG_STATE_HOME = '' } = process.env;
  const state = isAbsolute(XDG_STATE_HOME) ? XDG_STATE_HOME : join(homedir(), '.local', 'state');
  // A relative path would let a downloaded folder vouch for itself.
  if (!isAbsolute(state)) throw new Error('there is no home folder');
  return join(state, 'powercut', 'own-failures', hash('sha256', JSON.stringify(reproduction)));
}
