import type { Comparator } from '../encoding/comparator.js';
import type { ResolvedFamilyOptions } from '../options/options.js';
import { overlapping, rangeOf } from '../version/key-range.js';
import type { Level } from '../version/version.js';
import type { TableMetadata } from '../version/version-edit.js';

export interface CompactionInput {
  readonly level: number;
  readonly tables: Level;
}

export interface Compaction {
  /** `move` gives the tables a new level without reading them; `delete` gives up their data. */
  readonly action: 'merge' | 'move' | 'delete';
  /** Newest first. */
  readonly inputs: readonly CompactionInput[];
  readonly outputLevel: number;
  /** The sorted runs that may hold older items of the inputs' keys. */
  readonly olderRuns: readonly Level[];
  /** Among families, the highest goes first. */
  readonly score: number;
}

/** All that a picker may look at. */
export interface FamilyShape {
  readonly comparator: Comparator;
  readonly options: ResolvedFamilyOptions;
  readonly levels: readonly Level[];
  readonly nowSeconds: number | undefined;
  /** 0 if there is no snapshot. */
  readonly newestSnapshot: number;
}

export function inputTables({ inputs }: Pick<Compaction, 'inputs'>): Level {
  return inputs.flatMap((input) => input.tables);
}

/** Whether nothing older lies in the range of the inputs. */
export function isBottommost(comparator: Comparator, compaction: Compaction): boolean {
  const range = rangeOf(comparator, inputTables(compaction));
  return compaction.olderRuns.every((run) => overlapping(comparator, run, range).length === 0);
}

/** A table of unknown age never is. */
export function isPastTtl({ options, nowSeconds }: FamilyShape, table: TableMetadata): boolean {
  const born = table.oldestAncestorTime;
  return options.ttl > 0 && nowSeconds !== undefined && born !== undefined && born + options.ttl < nowSeconds;
}
