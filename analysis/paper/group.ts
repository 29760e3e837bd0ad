/** Cells that belong in one table, and how a claim finds its two sides among them. */

import { shortened } from '../charts/chart-frame.js';
import { actInterval, type SchemeColour } from '../charts/palette.js';
import type { Dataset } from './dataset.js';
import type { Cell } from './records.js';

/** Cells that differ only in scheme and level, ready to be drawn. */
export interface Group {
  readonly data: Dataset;
  readonly colourOf: SchemeColour;
  readonly cells: readonly Cell[];
  /** Begins the names of its files. It holds none of the user's text. */
  readonly name: string;
}

const WORKLOAD_NAMES = new Map([
  ['linkbench', 'LinkBench'],
  ['tpcc', 'TPC-C'],
  ['skewed', 'Skewed-family'],
]);

const VARIABLE_NAMES = new Map([
  ['requests', 'run length (requests)'],
  ['syncDelayMs', 'delay added to each sync (ms)'],
  ['writeBufferBytes', 'memtable size (bytes)'],
  ['skew', 'skew (fastest family over slowest)'],
  ['loadBatchRows', 'rows per load transaction'],
]);

/** Such as "LinkBench load". */
export function placeName({ workload, phase }: Cell): string {
  return `${WORKLOAD_NAMES.get(workload) ?? shortened(workload, 40)} ${shortened(phase, 20)}`;
}

export function variableName({ cells: [{ variable }] }: Pick<Group, 'cells'>): string {
  return VARIABLE_NAMES.get(variable) ?? variable;
}

export function chartHead(group: Group, name: string, title: string) {
  return { name: `${group.name}-${name}`, title, subtitle: `${placeName(group.cells[0])}.` };
}

export function schemesOf(cells: readonly Cell[]): string[] {
  return [...new Set(cells.map(({ scheme }) => scheme))];
}

export function levelsOf(cells: readonly Cell[]): number[] {
  return [...new Set(cells.map(({ level }) => level ?? 0))].sort((left, right) => left - right);
}

export function narrowed(group: Group, keep: (cell: Cell) => boolean): Group {
  return { ...group, cells: group.cells.filter(keep) };
}

/** `medianOf` gives a cell's median in the claim's measure. */
export type Choice = (
  cells: readonly Cell[],
  medianOf: (cell: Cell) => number | undefined,
) => Cell | undefined;

export function named(scheme: string): Choice {
  return (cells) => cells.find((cell) => cell.scheme === scheme);
}

export function atLevel(scheme: string, level: number): Choice {
  return (cells) => cellAt(cells, scheme, level);
}

export function cellAt(cells: readonly Cell[], scheme: string, level: number | null): Cell | undefined {
  return cells.find((cell) => cell.scheme === scheme && cell.level === level);
}

/** One scheme's cells, by rising level. */
export function byLevel(cells: readonly Cell[], scheme: string): Cell[] {
  return cells.filter((cell) => cell.scheme === scheme).sort((a, b) => (a.level ?? 0) - (b.level ?? 0));
}

export function shortest(scheme: string): Choice {
  return (cells) => byLevel(cells, scheme).at(0);
}

export function longest(scheme: string): Choice {
  return (cells) => byLevel(cells, scheme).slice(1).at(-1);
}

export function nearTimesShortest(scheme: string, factor: number): Choice {
  return (cells) => {
    const [first, ...others] = byLevel(cells, scheme);
    return nearestLevel(others, factor * (first?.level ?? 0));
  };
}

/** A level further than a quarter from the wanted one would answer another question, so it is no match. */
export function nearestLevel(cells: readonly Cell[], level: number): Cell | undefined {
  const distance = (cell: Cell) => Math.abs((cell.level ?? 0) / level - 1);
  return cells.filter((cell) => distance(cell) <= 0.25).sort((a, b) => distance(a) - distance(b))[0];
}

/** An ACT by its rank in the claim's measure, or by its interval. */
export function act(which: 'lowest' | 'middle' | 'highest' | 'most frequent' | 'rarest'): Choice {
  return (cells, medianOf) => {
    const byInterval = which === 'most frequent' || which === 'rarest';
    const ranked = cells
      .flatMap((cell) => {
        const interval = actInterval(cell.scheme);
        const rank = interval === undefined || byInterval ? interval : medianOf(cell);
        return rank === undefined ? [] : { cell, rank };
      })
      .sort((left, right) => left.rank - right.rank)
      .map(({ cell }) => cell);
    if (which === 'middle') return ranked.at(ranked.length >> 1);
    if (which === 'rarest') return ranked.slice(1).at(-1);
    return ranked.at(which === 'highest' ? -1 : 0);
  };
}
