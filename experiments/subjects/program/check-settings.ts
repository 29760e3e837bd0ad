import type { CheckCommands } from '../../../analysis/results/check-results.js';
import type { Kernel } from '../../../faultfs/kernel/parts.js';
import type { PersistenceModel } from '../../../faultfs/models/models.js';
import { DEFAULT_MAX_TRACE_BYTES } from '../../../faultfs/record/importer.js';

export interface CheckSettings {
  readonly commands: CheckCommands;
  readonly models: readonly PersistenceModel[];
  /** Real file systems, which are checked besides the models. */
  readonly real?: RealFileSystems;
  readonly seed: number;
  /** For each model. */
  readonly maxStates: number;
  /** How deep the verify command is crashed in turn. */
  readonly nested?: number;
  /** Whether a search that passes is repeated without each sync in turn. */
  readonly auditSyncs?: boolean;
  /** Whether all ends with the first state that fails. */
  readonly stopAtFirst?: boolean;
  /** Verify commands that run at once. */
  readonly jobs: number;
  /** For each command, each time it runs. */
  readonly timeoutMs: number;
  readonly maxTraceBytes: number;
}

export interface RealFileSystems {
  readonly kernel: Kernel;
  readonly fileSystems: readonly string[];
  /** Of the program on each, every one under another schedule of commits and writeback. */
  readonly runs: number;
}

export const CHECK_DEFAULTS = {
  runs: 6,
  seed: 1,
  maxStates: 5000,
  timeoutMs: 60_000,
  maxTraceBytes: DEFAULT_MAX_TRACE_BYTES,
} as const;
