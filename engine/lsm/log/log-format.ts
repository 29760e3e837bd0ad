/** The WAL and the MANIFEST are blocks of this size. No fragment crosses from one into the next. */
export const LOG_BLOCK_SIZE = 32768;

/** Four bytes of masked CRC32C over type and payload, two of length, one of type. */
export const FRAGMENT_HEADER_LENGTH = 7;

export const FragmentType = { full: 1, first: 2, middle: 3, last: 4 } as const;
