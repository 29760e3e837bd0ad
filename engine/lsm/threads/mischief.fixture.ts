/** The words that a test shares with its workers. */
export const Word = { mischief: 0, writesBegun: 1, writesDone: 2, count: 3 } as const;

/** What a worker does at each write. */
export const Mischief = { none: 0, fail: 1, exit: 2, dawdle: 3 } as const;
