/** The public entry point, `powercut/engine`. Whatever is added here has to be kept for good. */
export { Database } from './lsm/database.js';
export { EngineError } from './lsm/errors.js';
export type { ColumnFamily } from './lsm/hooks.js';
export { SeededScheduler } from './lsm/scheduling/seeded-scheduler.js';
export { WriteBatch } from './lsm/write/write-batch.js';
export type {
  PersistenceScheme,
  SchemeContext,
  SchemeDefinition,
  TranslatedTransaction,
} from './relational/persistence-scheme.js';
export { batchOf } from './relational/translator.js';
export { readSchemeRecord, writeSchemeRecord } from './scheme-record.js';
export { BinlogOnlyScheme } from './schemes/binlog-only-scheme.js';
export { findScheme } from './schemes/registry.js';
