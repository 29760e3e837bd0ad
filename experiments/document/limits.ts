/** Far above any file that a person types. They bound the time and the memory that reading one can take. */
export const MAX_FILE_BYTES = 2 ** 20;
export const MAX_NESTING = 32;
/** Counted with every YAML alias written out. */
export const MAX_VALUES = 100_000;
export const MAX_ALIASES = 1000;
