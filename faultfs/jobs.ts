/** Does each item on the next free worker, in order. Once `hasEnded` holds no more are begun, and their results are missing. */
export async function shareOut<Worker, Item, Result>(
  workers: readonly Worker[],
  items: Iterable<Item>,
  work: (item: Item, worker: Worker) => Promise<Result>,
  hasEnded = (): boolean => false,
): Promise<Result[]> {
  const results: Result[] = [];
  const queue = items[Symbol.iterator]();
  let taken = 0;
  const takeItems = async (worker: Worker): Promise<void> => {
    for (let next = queue.next(); !next.done && !hasEnded(); next = queue.next()) {
      const at = taken++;
      results[at] = await work(next.value, worker);
    }
  };
  await Promise.all(workers.map(takeItems));
  return results;
}
