/** Holds each transaction in the binlog against what the workload asked for, as a replica would meet it. */

import type { Row, Value } from '../../engine/relational/schema.js';
import type { ReadSegment } from './binlog-reader.js';
import { type AskedTransaction, applyChanges, type Expectation, WrongAnswer } from './ledger.js';
import { rowText, shortened } from './row-text.js';
import {
  FIRST_INDEX,
  SCHEMA_TABLE,
  splitRowName,
  type TableShape,
  type TableShapes,
} from './table-shapes.js';

const [SCHEMA, ROW_COUNT, DROP] = [4, 5, 6];

/** The payload that was found right for a transaction. */
const verified = new WeakMap<AskedTransaction, Buffer>();

/** The first thing that is wrong, if any is. */
export function binlogProblem(
  segments: readonly ReadSegment[],
  { history, submitted }: Expectation,
  shapes: TableShapes,
): string | undefined {
  const replica = new Replica(shapes);
  for (const { name, firstTsn, transactions } of segments) {
    for (const [at, payload] of transactions.entries()) {
      const tsn = firstTsn + at;
      if (tsn > submitted) return `${name} holds transaction ${tsn}, and only ${submitted} were submitted`;
      const right = verified.get(history[tsn - 1]);
      if (right === payload || right?.equals(payload)) continue;
      try {
        replica.check(history, tsn, new Fields(payload));
      } catch (error) {
        if (!(error instanceof WrongAnswer || error instanceof RangeError || error instanceof SyntaxError))
          throw error;
        const problem = error instanceof WrongAnswer ? shortened(error.message) : 'cannot be decoded';
        return `transaction ${tsn} in ${name} ${problem.replace('\t', ' ')}`;
      }
      verified.set(history[tsn - 1], Buffer.from(payload));
    }
  }
  return undefined;
}

/** The rows and the tables' numbers, as the ledger has them after some transactions. */
class Replica {
  readonly #shapes: TableShapes;
  readonly #rows = new Map<string, string>();
  /** By the number of each index. */
  readonly #tables: string[] = [];
  #applied = 0;

  constructor(shapes: TableShapes) {
    this.#shapes = shapes;
  }

  check(history: readonly AskedTransaction[], tsn: number, fields: Fields): void {
    if (tsn <= this.#applied) throw new WrongAnswer('stands twice');
    for (; this.#applied < tsn - 1; this.#applied++) this.#apply(history[this.#applied]);
    demand('has the number', fields.integer(8, false), tsn);
    fields.integer(8, false);
    const asked = new Map(history[tsn - 1].changes);
    const logged = new Map<string, string | null>();
    const now = (name: string): string | null =>
      (logged.has(name) ? logged.get(name) : this.#rows.get(name)) ?? null;
    const counted = new Map<TableShape, number>();
    while (!fields.isDone) {
      const tag = fields.integer(1, false);
      if (tag === SCHEMA || tag === DROP) {
        this.#checkDefinition(tag, fields, asked);
        // A change of the schema is the one event of its transaction.
        demand('has more events after a change of the schema:', !fields.isDone, false);
        return;
      }
      const shape = this.#shapeOf(this.#tables[fields.varint() - FIRST_INDEX]);
      if (tag === ROW_COUNT) {
        const before = counted.get(shape) ?? this.#textsOf(shape).length;
        demand('counts, before it, rows:', fields.integer(8, false), before);
        counted.set(shape, fields.integer(8, false));
        continue;
      }
      const [before, after] = [1, 2].map((bit) => (tag & bit ? fields.row(shape) : undefined));
      const name = rowText(shape.keyColumns, after ?? before ?? {}, shape.namePrefix);
      demand(`changes ${name} from`, before ? rowText(shape.columns, before) : null, now(name));
      logged.set(name, after ? rowText(shape.columns, after) : null);
    }
    for (const name of new Set([...asked.keys(), ...logged.keys()]))
      demand(
        `leaves ${name} as`,
        now(name),
        (asked.has(name) ? asked.get(name) : this.#rows.get(name)) ?? null,
      );
    for (const shape of this.#shapes.values())
      if (shape.countRows) {
        const after = counted.get(shape) ?? this.#textsOf(shape).length;
        demand('leaves the row counter at', after, this.#textsOf(shape, asked).length);
      }
  }

  #checkDefinition(tag: number, fields: Fields, asked: ReadonlyMap<string, string | null>): void {
    const { name } = JSON.parse(fields.bytes().toString());
    const shape = this.#shapeOf(name);
    const indexes = [...asked].filter(([row]) => row.startsWith(`${SCHEMA_TABLE}\t${name}.`));
    demand(
      `${tag === DROP ? 'drops from' : 'creates in'} ${name}, as asked:`,
      indexes[0]?.[1] === null,
      tag === DROP,
    );
    const texts = this.#textsOf(shape);
    const lists = tag === DROP ? fields.varint() : 1;
    if (tag === DROP) demand('drops indexes:', lists, indexes.length);
    for (let list = 0; list < lists; list++) {
      const count = fields.varint();
      demand(`lists entries of ${name}:`, count, texts.length);
      if (tag === DROP) for (let key = 0; key < count; key++) fields.bytes();
      else {
        const listed = Array.from({ length: count }, () => rowText(shape.columns, fields.row(shape)));
        demand('indexes the rows', listed.sort().join('; '), texts.sort().join('; '));
      }
    }
  }

  #apply({ changes }: AskedTransaction): void {
    for (const [name, text] of changes) {
      if (text === null || !name.startsWith(SCHEMA_TABLE)) continue;
      const { key } = splitRowName(name);
      const tables = [...this.#shapes.keys()].filter((table) => key.startsWith(`${table}.`));
      this.#tables.push(tables.sort().at(-1) as string);
    }
    applyChanges(this.#rows, changes);
  }

  #shapeOf(table: string | undefined): TableShape {
    const shape = this.#shapes.get(table ?? '');
    if (shape === undefined) throw new WrongAnswer('names a table that was never created');
    return shape;
  }

  #textsOf({ namePrefix }: TableShape, changes: Iterable<readonly [string, string | null]> = []): string[] {
    const rows = new Map<string, string | null>();
    for (const source of [this.#rows, changes])
      for (const [name, text] of source) if (name.startsWith(namePrefix)) rows.set(name, text);
    return [...rows.values()].filter((text) => text !== null);
  }
}

function demand(what: string, found: unknown, wanted: unknown): void {
  if (found !== wanted) throw new WrongAnswer(`${what} ${found ?? 'no row'}, not ${wanted ?? 'no row'}`);
}

/** Reads a payload from its start, and throws a RangeError at its end. */
class Fields {
  readonly #payload: Buffer;
  #at = 0;

  constructor(payload: Buffer) {
    this.#payload = payload;
  }

  get isDone(): boolean {
    return this.#at >= this.#payload.length;
  }

  integer(length: number, isSigned: boolean): number {
    const [payload, at] = [this.#payload, this.#at];
    this.#at += length;
    if (length === 8) return Number(isSigned ? payload.readBigInt64LE(at) : payload.readBigUInt64LE(at));
    return isSigned ? payload.readIntLE(at, length) : payload.readUIntLE(at, length);
  }

  varint(): number {
    const byte = this.integer(1, false);
    return byte < 128 ? byte : byte - 128 + 128 * this.varint();
  }

  bytes(): Buffer {
    const length = this.varint();
    this.#at += length;
    if (this.#at > this.#payload.length) throw new RangeError('past the end');
    return this.#payload.subarray(this.#at - length, this.#at);
  }

  row({ definitions }: TableShape): Row {
    const read = ({ type, nullable }: TableShape['definitions'][number]): Value => {
      if (nullable && this.integer(1, false) === 0) return null;
      if (type === 'text' || type === 'bytes')
        return type === 'text' ? this.bytes().toString() : this.bytes();
      return this.integer(Number(/\d+/.exec(type)) / 8, type.startsWith('int'));
    };
    return Object.fromEntries(definitions.map((column) => [column.name, read(column)]));
  }
}
