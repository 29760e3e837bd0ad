/** The public entry point, `powercut/experiments`. Whatever is added here has to be kept for good. */
export type { Failure, Result, Summary, Timing } from '../analysis/results/results.js';
export { type RunOptions, type RunOutcome, runExperiment } from './runner/library-run.js';
export { UsageError } from './usage-error.js';
