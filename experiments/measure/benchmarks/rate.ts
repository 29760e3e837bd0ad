/** So many operations were done in so much time by the wall clock. */
export interface Rate {
  readonly operations: number;
  readonly seconds: number;
}

/** `work` returns how many operations it did. */
export async function timed(work: () => number | Promise<number>): Promise<Rate> {
  const startMs = performance.now();
  const operations = await work();
  return { operations, seconds: (performance.now() - startMs) / 1000 };
}
