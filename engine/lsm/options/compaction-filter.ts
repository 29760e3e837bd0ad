/** Removes or rewrites values as compaction meets them. It must be pure, and must not change its arguments. */
export interface CompactionFilter {
  readonly name: string;
  /** `level` is the compaction's first. Bytes that it returns replace the value. */
  filter(level: number, key: Uint8Array, value: Uint8Array): 'keep' | 'remove' | Uint8Array;
  /** True drops the operand. */
  filterMergeOperand?(level: number, key: Uint8Array, operand: Uint8Array): boolean;
}

export const BUILT_IN_COMPACTION_FILTERS = {
  'remove-empty-value': {
    name: 'RemoveEmptyValueCompactionFilter',
    filter: (_level, _key, value) => (value.length === 0 ? 'remove' : 'keep'),
  },
} as const satisfies Record<string, CompactionFilter>;

export type CompactionFilterChoice = keyof typeof BUILT_IN_COMPACTION_FILTERS | CompactionFilter;
