/** The highest out-degree in LinkBench's data. */
const HIGHEST_DEGREE = 961_963;

/** LinkBench's out-degree distribution, in buckets: the percentage of ids up to it, and its mean degree. */
const BUCKETS: readonly (readonly [cumulativePercent: number, meanDegree: number])[] = [
  [45.331606, 0],
  [77.462591, 1],
  [86.95806, 2],
  [91.993054, 3],
  [94.450799, 4],
  [95.828072, 5],
  [96.722528, 6],
  [97.761423, 7.42],
  [98.328034, 9.44],
  [99.026879, 12.59],
  [99.326956, 17.67],
  [99.556939, 24.69],
  [99.72156, 38.76],
  [99.831361, 69.37],
  [99.885135, 140.42],
  [99.906066, 245.09],
  [99.927464, 388.25],
  [99.950659, 713.24],
  [99.969372, 1425.77],
  [99.987453, 3146.25],
  [99.995045, 6961.56],
  [99.99853773, 13618.53],
  [99.99981396, 28544.44],
  [99.99996279, 65659.62],
  [99.99999045, 136902.67],
  [99.99999934, 276520.64],
  [100, 934410],
];

/**
 * Rank 0 has the highest degree however few ids there are, and would own nearly every link of a small
 * graph. This cap holds it to a fifth of a link per id, and cuts nothing from about 4.8 million ids on.
 */
export function defaultMaxDegree(idCount: number): number {
  return Math.max(10, Math.ceil(idCount / 5));
}

/** Degrees are quantiles and not samples: they fall as the rank rises, and no seed changes them. */
export function outDegree(rank: number, idCount: number): number {
  if (rank === 0) return HIGHEST_DEGREE;
  const percent = 100 * (1 - rank / idCount);
  let index = 0;
  while (BUCKETS[index][0] < percent) index++;
  const start = index === 0 ? 0 : BUCKETS[index - 1][0];
  const [end, meanDegree] = BUCKETS[index];
  // The top of a bucket is rounded up and the rest down, in the proportion that keeps its mean.
  const roundsUp = (end - percent) / (end - start) < meanDegree % 1;
  return Math.floor(meanDegree) + (roundsUp ? 1 : 0);
}

/**
 * How many links of each of the two types an id is loaded with. LinkBench's split hands out up to two
 * links more than the degree; that is kept, but never takes the total past `maxDegree`.
 */
export function splitOverTypes(degree: number, maxDegree: number): readonly [number, number] {
  const first = degree === 0 ? 0 : Math.floor(degree / 2) + 1;
  const second = degree < 3 ? Math.floor(degree / 2) : first;
  if (first + second <= maxDegree) return [first, second];
  return [Math.ceil(maxDegree / 2), Math.floor(maxDegree / 2)];
}
