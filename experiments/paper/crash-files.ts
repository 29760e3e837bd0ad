import { join } from 'node:path';
import type { Expectation } from '../oracle/history.js';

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
