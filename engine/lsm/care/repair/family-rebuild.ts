import { compareInternal, sequenceOf, typeOf, ValueType } from '../../encoding/internal-key.js';
import type { StoredFamily } from '../../version/manifest-reader.js';
import type { TableMetadata } from '../../version/version-edit.js';
import { keyHistories, type Sighting, type SortedRun } from '../key-histories.js';
import { type Item, itemsOf } from '../table-scan.js';
import type { FoundTable } from './table-remains.js';
import { type SeriesPlan, writeSeries } from './table-series.js';
import type { LoggedItem } from './wal-remains.js';

const MERGED_TABLE_BYTES = 64 * 2 ** 20;

export interface FamilyRemains {
  /** What the MANIFEST said, as far as it can be read. */
  readonly stored: StoredFamily | undefined;
  /** By rising number. */
  readonly tables: readonly FoundTable[];
  readonly logged: readonly LoggedItem[];
}

export interface RebuiltFamily {
  readonly newTables: { readonly level: number; readonly table: TableMetadata }[];
  /** Whether it rests on tables that no edit vouches for. */
  readonly isGuessed: boolean;
}

interface Run extends SortedRun {
  readonly isLogged: boolean;
}

type SequenceRange = Pick<TableMetadata, 'smallestSequence' | 'largestSequence'>;

/** Places a family's tables so that a read meets newer items first. New tables are durable but for their names. */
export function rebuildFamily(remains: FamilyRemains, plan: SeriesPlan): RebuiltFamily {
  const { stored } = remains;
  const tables = withoutRewrites(remains);
  const logged = remains.logged.filter(({ logNumber }) => logNumber >= (stored?.logNumber ?? 0));
  const loggedRuns = logged.length === 0 ? [] : [loggedRun(logged, plan)];
  const write = (runs: readonly Run[], tableBytes: number) =>
    writeSeries(reconciled(runs, plan), plan, tableBytes);
  const isGuessed = tables.some(({ metadata }) => !stored?.tables.has(metadata.number));
  const kept = tables.map(({ metadata }) => metadata);
  if (!isGuessed || areSuccessive([...kept, ...(logged.length === 0 ? [] : [rangeOf(logged)])])) {
    const levelOf = ({ number }: TableMetadata) => (isGuessed ? 0 : (stored?.tables.get(number)?.level ?? 0));
    const all = [...kept, ...write(loggedRuns, Number.POSITIVE_INFINITY)];
    return { newTables: all.map((table) => ({ level: levelOf(table), table })), isGuessed };
  }
  // In level 0, a table with one new item would hide newer items of other keys in the tables behind it.
  const runs = tables.map(({ metadata, source }) => ({
    smallest: metadata.smallest,
    items: () => itemsOf(source),
    isLogged: false,
  }));
  const merged = write(
    [...runs, ...loggedRuns],
    plan.family.isFifo ? Number.POSITIVE_INFINITY : MERGED_TABLE_BYTES,
  );
  return { newTables: merged.map((table) => ({ level: merged.length > 1 ? 1 : 0, table })), isGuessed };
}

/** If the tables of a past state are all there, another with nothing newer only repeats them. */
function withoutRewrites({ stored, tables }: FamilyRemains): readonly FoundTable[] {
  const named = tables.filter(({ metadata }) => stored?.tables.has(metadata.number));
  if (named.length === 0 || named.length !== stored?.tables.size) return tables;
  const last = named.reduce((highest, { metadata }) => Math.max(highest, metadata.largestSequence), 0);
  return tables.filter(({ metadata, properties }) => {
    // RocksDB zeroes sequences in the bottom level, so a table that has such items may be of any age.
    const isAgeless = metadata.smallestSequence === 0 || properties.externalFileVersion !== 0;
    return stored.tables.has(metadata.number) || metadata.largestSequence > last || isAgeless;
  });
}

function areSuccessive(ranges: readonly SequenceRange[]): boolean {
  const sorted = ranges.toSorted((a, b) => a.smallestSequence - b.smallestSequence);
  return sorted.every(
    (range, index) => index === 0 || sorted[index - 1].largestSequence < range.smallestSequence,
  );
}

function rangeOf(items: readonly Item[]): SequenceRange {
  const sequences = items.map(({ key }) => sequenceOf(key));
  return {
    smallestSequence: sequences.reduce((a, b) => Math.min(a, b)),
    largestSequence: sequences.reduce((a, b) => Math.max(a, b)),
  };
}

function loggedRun(items: readonly Item[], { comparator }: SeriesPlan): Run {
  const sorted = items.toSorted((a, b) =>
    compareInternal(comparator, a.key, a.key.length, b.key, b.key.length),
  );
  return { smallest: sorted[0].key, items: () => sorted.values(), isLogged: true };
}

/** Each key's items, newest first and one for each sequence. `runs` has the tables by rising number. */
function* reconciled(runs: readonly Run[], { comparator }: SeriesPlan): Generator<Item[], void> {
  for (const history of keyHistories(comparator, runs)) {
    // A flush folds merges into the newest of them, so the WAL's older ones would count twice.
    const flushed = history.reduce(
      (last, { key, run }) => (run.isLogged ? last : Math.max(last, sequenceOf(key))),
      -1,
    );
    const bySequence = new Map<number, Sighting<Run>>();
    for (const item of history) {
      const sequence = sequenceOf(item.key);
      if (item.run.isLogged && sequence <= flushed) continue;
      // Of two copies, a folded value is whole, but a folded operand repeats older ones that may be here too.
      if (!bySequence.has(sequence) || typeOf(item.key) !== ValueType.merge) bySequence.set(sequence, item);
    }
    yield [...bySequence].sort(([a], [b]) => b - a).map(([, item]) => item);
  }
}
