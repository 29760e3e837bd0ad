export const EXIT = { held: 0, violation: 1, badInput: 2, failed: 3 } as const;
