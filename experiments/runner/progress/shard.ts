import { UsageError } from '../../usage-error.js';

export const MAX_SHARDS = 10_000;

export interface Shard {
  /** From 1 to `of`. */
  readonly number: number;
  readonly of: number;
}

export function parseShard(typed: string): Shard {
  const [, number, of] = (/^\s*(\d+)\s*\/\s*(\d+)\s*$/.exec(typed) ?? []).map(Number);
  if (number >= 1 && number <= of && of <= MAX_SHARDS) return { number, of };
  throw new UsageError(
    `--shard: must be I/N, such as 1/4, with I from 1 to N and N at most ${MAX_SHARDS}, not "${typed}"`,
  );
}

export function shardText({ number, of }: Shard): string {
  return `${number}/${of}`;
}

/**
 * The items that fall to a shard, in their order. The heaviest are dealt first, each to the shard with the
 * least so far, so neighbours of equal weight go to different shards. Every shard must pass the same list.
 */
export function dealtTo<Item>(
  shard: Shard,
  items: readonly Item[],
  weightOf: (item: Item) => number = () => 1,
): Item[] {
  const loads = new Array<number>(shard.of).fill(0);
  const weights = items.map(weightOf);
  const own = new Set<number>();
  for (const at of [...items.keys()].sort((one, other) => weights[other] - weights[one])) {
    const lightest = loads.indexOf(Math.min(...loads));
    loads[lightest] += weights[at];
    if (lightest === shard.number - 1) own.add(at);
  }
  return items.filter((_, at) => own.has(at));
}
