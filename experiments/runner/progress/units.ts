import { hash } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { hostname } from 'node:os';

export interface Unit<Value> {
  readonly value: Value;
  /** The label of the host that did it. Times from different hosts must not be pooled in silence. */
  readonly host: string;
}

/** Pieces of work that are done once, however often their command is started. */
export interface Units {
  /** Of those that are finished. */
  keys(): string[];
  /** The finished unit, or else does it. The value must be fit to send between threads. */
  once<Value>(key: string, work: () => Value | Promise<Value>): Promise<Unit<Value>>;
}

/** For work that need not outlive its process. */
export const UNSTORED: Units = {
  keys: () => [],
  once: async (_key, work) => ({ value: await work(), host: hostLabel() }),
};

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
