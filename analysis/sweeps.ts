import { type Comparison, titleOf } from './comparisons.js';
import { groupBy } from './group-by.js';

/** The combinations of one matrix as one comparison, to be drawn side by side. It has the first one's number. */
export interface Sweep extends Comparison {
  readonly members: readonly Comparison[];
}

/** A matrix names its parts so: `power cuts, clients=4, writeBufferSize=8192`. */
const NAME_AND_VALUES = /^(?:(.*?), )??([a-z][\w.[\]-]*=.*)$/is;
const MOST_SWEEPS = 3;
const MOST_BARS = 48;

export function sweepsOf(comparisons: readonly Comparison[]): Sweep[] {
  const combinations = comparisons.flatMap((comparison) => {
    const { result } = comparison.entries[0];
    const [, name = '', values] = NAME_AND_VALUES.exec(result.part) ?? [];
    return values === undefined ? [] : { comparison, values, title: titleOf({ ...result, part: name }) };
  });
  return groupBy(combinations, ({ title }) => title)
    .map((group) => ({
      number: group[0].comparison.number,
      title: group[0].title,
      members: group.map(({ comparison }) => comparison),
      // The number keeps two bars apart where long values are cut short.
      entries: group.flatMap(({ comparison: { number, entries }, values }) =>
        entries.map((entry) => ({ ...entry, name: `${number}. ${entry.name}, ${values}` })),
      ),
    }))
    .filter(({ members, entries }) => members.length > 1 && entries.length <= MOST_BARS)
    .slice(0, MOST_SWEEPS);
}
