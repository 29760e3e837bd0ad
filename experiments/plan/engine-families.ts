/** The column families of the workload `engine`. */

import type { ColumnFamilyOptions } from '../../engine/lsm/options/options.js';

/** Values of `expiring` last so many seconds. */
export const LIFETIME_SECONDS = 2;

/** What makes each family what it is. The experiment's own options fill in the rest. */
export const FAMILIES = {
  default: {},
  counters: { mergeOperator: 'uint64add' },
  lists: { mergeOperator: 'stringappend', comparator: 'reverse-bytewise' },
  /** Gets the next number with each batch, and forgets old ones. */
  queue: {
    compactionStyle: 'fifo',
    writeBufferSize: 160,
    ttl: 0,
    compactionOptionsFifo: { maxTableFilesSize: 4500 },
  },
  expiring: { valueTtl: LIFETIME_SECONDS },
  filtered: { compactionFilter: 'remove-empty-value' },
  /** Is created and dropped again and again. */
  temporary: { compactionStyle: 'universal' },
} as const satisfies Record<string, Partial<ColumnFamilyOptions>>;
export type FamilyName = keyof typeof FAMILIES;
