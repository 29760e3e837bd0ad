import { hash } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { hostname } from 'node:os';

const MACHINE_ID = '/etc/machine-id';

/**
 * Tells hosts apart in files that get published, without naming them. The machine's id keeps the name from
 * being guessed, and the name separates nodes that boot from one image. `POWERCUT_HOST` stands in for both.
 */
export function hostLabel(): string {
  const identity =
    process.env.POWERCUT_HOST ||
    `${hostname()} ${existsSync(MACHINE_ID) ? readFileSync(MACHINE_ID, 'latin1') : ''}`;
  return `host-${hash('sha256', `powercut ${identity}`).slice(0, 8)}`;
}
