import type { CheckCommands } from '../../analysis/check/check-results.js';
import type { PersistenceModel } from '../../faultfs/models.js';
import { DEFAULT_MAX_TRACE_BYTES } from '../../faultfs/strace/importer.js';

export interface CheckSettings {
  readonly commands: CheckCommands;
  readonly models: readonly PersistenceModel[];
  readonly seed: number;
  /** For each model. */
  readonly maxStates: number;
  /** Verify commands that run at once. */
  readonly jobs: number;
  /** For each command, each time it runs. */
  readonly timeoutMs: number;
  readonly maxTraceBytes: number;
}

export const CHECK_DEFAULTS = {
  seed: 1,
  maxStates: 5000,
  timeoutMs: 60_000,
  maxTraceBytes: DEFAULT_MAX_TRACE_BYTES,
} as const;
