/** The public entry point, `powercut/experiments`. Whatever is added here has to be kept for good. */
export type { Result, Summary } from '../analysis/results.js';
export type { Extension } from './extensions/catalog.js';
export { UsageError } from './usage-error.js';
