/** Few enough that progress still shows, and that the images which wait take little memory. */
export const STATES_PER_BATCH = 16;

/** Takes no item before the batch that holds it is asked for. */
export function* batchesOf<T>(items: Iterable<T>, size: number): Generator<T[], void> {
  let batch: T[] = [];
  for (const item of items) {
    if (batch.push(item) < size) continue;
    yield batch;
    batch = [];
  }
  if (batch.length > 0) yield batch;
}
