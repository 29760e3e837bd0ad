import type { RowDifference, Violation, ViolationKind } from '../../analysis/results/results.js';
import type { Workload } from '../../workloads/workload.js';
import { ENGINE_WORKLOAD } from '../plan/modules/catalog.js';
import type { RunSettings } from '../plan/run-settings.js';
import {
  besideAfter,
  besideDifferences,
  distancesToPrefixes,
  firstUndone,
  indexDifferences,
  movedItems,
  rowDifferences,
  withRecoveredItems,
} from './checks.js';
import { type AskedTransaction, type Expectation, loadLength } from './ledger.js';
import type { Observation } from './observation.js';
import { type TableShape, type TableShapes, tableShapes } from './table-shapes.js';

export interface Verdict {
  readonly violations: readonly Violation[];
  /** The allowed prefix that the rows equal, or come closest to. */
  readonly prefix: number;
  readonly differences: readonly RowDifference[];
  /** What the store threw, if it did. */
  readonly error?: unknown;
}

export function failedVerdict(kind: ViolationKind, message: string, error?: unknown): Verdict {
  return { violations: [{ kind, message }], prefix: 0, differences: [], error };
}

/** Judges what a store shows against what the workload asked for. */
export class Oracle {
  readonly #shapes: TableShapes;
  readonly #workload: Workload;
  readonly #checksLsns: boolean;

  constructor(workload: Workload, checksLsns: boolean) {
    this.#shapes = tableShapes(workload);
    this.#workload = workload;
    this.#checksLsns = checksLsns;
  }

  /** `binlogEnd` is left out for a store that has failed and not yet recovered. */
  judge(seen: Observation, expectation: Expectation, binlogEnd?: number): Verdict {
    const { history, promised } = expectation;
    const violations: Violation[] = [];
    const report = (kind: ViolationKind, message: string): void => void violations.push({ kind, message });

    const distances = distancesToPrefixes(seen.rows, expectation);
    const position = seen.enginePosition;
    const equalPrefix =
      position !== undefined && distances[position] === 0 ? position : distances.lastIndexOf(0);
    const least = distances.slice(promised).reduce((one, other) => Math.min(one, other));
    const prefix = equalPrefix >= promised ? equalPrefix : distances.indexOf(least, promised);

    const undone = equalPrefix < 0 ? firstUndone(seen.rows, expectation) : equalPrefix + 1;
    if (undone !== undefined && undone <= promised) {
      report(
        'lost-commit',
        `transaction ${undone} (${history[undone - 1].description}) was acknowledged, and is missing`,
      );
    }
    if (equalPrefix < 0) {
      report(
        'not-a-prefix',
        `the rows equal no prefix of the commit order; ${least} differ from the nearest allowed one`,
      );
    } else if (seen.inconsistentReads.length > 0) {
      report(
        'not-a-prefix',
        `two ways of reading disagree on ${seen.inconsistentReads[0].replace('\t', ' ')}`,
      );
    }

    const strayEntries = [...seen.tables].flatMap(([name, table]) =>
      indexDifferences(name, table, this.#shapes.get(name) as TableShape),
    );
    if (strayEntries.length > 0) {
      const places = [...new Set(strayEntries.map(({ table }) => table))].join(', ');
      report('index-mismatch', `${strayEntries.length} entries of ${places} do not match the table`);
    }

    if (binlogEnd !== undefined && position !== binlogEnd) {
      report(
        'log-mismatch',
        `the engine's position is transaction ${position}, and the binlog ends at ${binlogEnd}`,
      );
    } else if (equalPrefix >= 0 && equalPrefix !== (position ?? equalPrefix)) {
      report(
        'log-mismatch',
        `the rows are those of transaction ${equalPrefix}, and the log's position is ${position}`,
      );
    }

    const [moved, ...others] =
      this.#checksLsns && equalPrefix >= 0 ? movedItems(seen.items, history, equalPrefix) : [];
    if (moved !== undefined) {
      report(
        'lsn-mismatch',
        `${others.length + 1} items have moved; one was at LSN ${moved.first}, and is now at ${moved.now}`,
      );
    }

    // Rows that are whole and end inside the load have lost a commit at most.
    if ((equalPrefix >= 0 ? equalPrefix : prefix) >= loadLength(history)) {
      const broken = this.#workload.brokenInvariants((table) => seen.tables.get(table)?.rows ?? []);
      if (broken.length > 0)
        report('invariant', broken[0] + (broken.length > 1 ? ` (and ${broken.length - 1} more)` : ''));
    }

    const beside = besideDifferences(seen.beside, expectation);
    if (beside.length > 0) {
      const [{ key, expected, recovered }] = beside;
      report(
        'invariant',
        `beside the database, ${key} is ${recovered ?? 'missing'}, and should be ${expected ?? 'gone'}`,
      );
    }
    violations.push(...(seen.problems ?? []));
    const differences = distances[prefix] === 0 ? [] : rowDifferences(seen.rows, expectation, prefix);
    return { violations, prefix, differences: [...differences, ...strayEntries, ...beside] };
  }

  /** The history to go on from after a recovery that passed. What recovery showed, it has promised. */
  recoveredHistory(seen: Observation, expectation: Expectation, { prefix }: Verdict): AskedTransaction[] {
    return [
      ...withRecoveredItems(seen.items, expectation.history, prefix),
      ...besideAfter(seen.beside, expectation, prefix),
    ];
  }
}

export function oracleFor({ workload, scheme, plan }: RunSettings): Oracle {
  // A write-prepared rollback puts the older values back as new items, so that policy cannot promise LSNs.
  const promisesLsns = scheme.keepsLsns && plan.engine.writePolicy !== 'write-prepared';
  return new Oracle(workload, promisesLsns && plan.workload !== ENGINE_WORKLOAD);
}
