import fc from 'fast-check';

const MOST = Number.MAX_SAFE_INTEGER;

export const INTEGER_RANGES = {
  int8: [-128, 127],
  int32: [-(2 ** 31), 2 ** 31 - 1],
  int64: [-MOST, MOST],
  uint32: [0, 2 ** 32 - 1],
  uint64: [0, MOST],
};

const BOUNDARIES = [0, 2 ** 8, 2 ** 31, 2 ** 32].flatMap((at) => [at - 1, at, at + 1, 0 - at, -at - 1]);

/** Few letters, so that strings often share a prefix or differ only in padding. */
function valuesOf({ type, nullable }) {
  const sized = (unit) => fc.array(fc.constantFrom(...unit), { maxLength: 18, size: 'max' });
  const [min, max] = INTEGER_RANGES[type] ?? [];
  const values =
    type === 'bytes'
      ? sized([0, 0, 0, 0, 9, 255]).map((bytes) => Uint8Array.from(bytes))
      : type === 'text'
        ? sized(['\0', '\0', 'a', ' ', 'é', '\ufeff', '😀']).map((letters) => letters.join(''))
        : fc.oneof(
            fc.integer({ min, max }),
            fc.constantFrom(min, max, ...BOUNDARIES.filter((value) => value >= min && value <= max)),
          );
  return nullable ? fc.option(values) : values;
}

/** Columns of any types, and `count` lists of values for them. */
export function columnsAndValues(count) {
  const column = fc.record({
    type: fc.constantFrom(...Object.keys(INTEGER_RANGES), 'text', 'bytes'),
    nullable: fc.boolean(),
  });
  return fc.array(column, { minLength: 1, maxLength: 4 }).chain((unnamed) => {
    const columns = unnamed.map((each, at) => ({ ...each, name: `c${at}` }));
    const lists = fc.array(fc.tuple(...columns.map(valuesOf)), { minLength: count, maxLength: count });
    return fc.tuple(fc.constant(columns), lists);
  });
}

export function rowOf(columns, values) {
  return Object.fromEntries(columns.map(({ name }, at) => [name, values[at]]));
}

/** Null first, numbers by value, strings by their bytes. Only the columns that both lists have count. */
export function compareValues(one, other) {
  for (let at = 0; at < Math.min(one.length, other.length); at++) {
    const [left, right] = [one[at], other[at]];
    const order =
      left === null || right === null
        ? Number(right === null) - Number(left === null)
        : typeof left === 'number'
          ? Math.sign(left - right)
          : Buffer.compare(Buffer.from(left), Buffer.from(right));
    if (order !== 0) return order;
  }
  return 0;
}
