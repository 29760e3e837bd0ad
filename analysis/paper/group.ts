import { shortened } from '../charts/chart-frame.js';
import type { SchemeColour } from '../charts/palette.js';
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
