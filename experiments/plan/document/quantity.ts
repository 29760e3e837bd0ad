import { shown } from './names.js';

/** What a number measures, which decides the units that may follow it. */
export interface Measure {
  /** By the unit in lower case. */
  readonly factors: Readonly<Record<string, number>>;
  readonly advice: string;
}

/** As in RocksDB's and MySQL's options, every prefix of a size is a power of 1,024. */
export const BYTES: Measure = {
  factors: Object.fromEntries([
    ...['b', 'byte', 'bytes'].map((unit) => [unit, 1]),
    ...[...'kmgt'].flatMap((prefix, at) =>
      ['', 'i', 'b', 'ib'].map((ending) => [prefix + ending, 1024 ** (at + 1)]),
    ),
  ]),
  advice: 'a size takes B, KiB, MiB, GiB or TiB',
};
export const COUNT: Measure = { factors: { k: 1e3, m: 1e6, g: 1e9 }, advice: 'a count takes k, M or G' };
export const MILLISECONDS: Measure = {
  factors: { k: 1e3, us: 1e-3, µs: 1e-3, ms: 1, s: 1e3, min: 6e4, h: 36e5 },
  advice: 'this time takes us, ms, s, min or h',
};
export const NANOSECONDS: Measure = {
  factors: { k: 1e3, ns: 1, us: 1e3, µs: 1e3, ms: 1e6 },
  advice: 'this time takes ns, us or ms',
};
export const SECONDS: Measure = {
  factors: { k: 1e3, s: 1, min: 60, h: 3600, d: 86_400 },
  advice: 'this time takes s, min, h or d',
};
export const MEBIBYTES: Measure = {
  factors: Object.fromEntries(
    Object.entries(BYTES.factors).map(([unit, factor]) => [unit, factor / 2 ** 20]),
  ),
  advice: BYTES.advice,
};

const MAX_CHARACTERS = 40;
const NUMBER_AND_UNIT = /^([-+]?)([\d.](?:[\d.,_'\s]*\d)?)(e[-+]?\d+)?\s*(\p{L}*)$/iu;
const GROUPED = /^[1-9]\d{0,2}([,_'\s])\d{3}(\1\d{3})*(\.\d+)?$/;
const DECIMAL = /^(\d+(\.\d+)?|\.\d+)$/;

/** A text's number, or why it has no certain one. Undefined if it does not look like a number at all. */
export function readQuantity(
  typed: string,
  measure: Measure,
  isWhole: boolean,
): number | { problem: string } | undefined {
  const match = typed.length > MAX_CHARACTERS ? null : NUMBER_AND_UNIT.exec(typed.trim());
  if (match === null) return undefined;
  const [, sign, digits, exponent = '', unit] = match;
  const doubt = doubtAbout(digits, unit, isWhole && unit === '' && exponent === '');
  if (doubt !== undefined) return { problem: `${shown(typed)} is ambiguous: ${doubt}` };
  if (!GROUPED.test(digits) && !DECIMAL.test(digits)) return undefined;
  const number = Number(sign + digits.replace(/[^\d.]/g, '') + exponent);
  if (unit === '') return number;
  if (!Object.hasOwn(measure.factors, unit.toLowerCase()))
    return { problem: `${shown(typed)} has the wrong unit: ${measure.advice}` };
  if (unit === 'm')
    return { problem: `${shown(typed)} is ambiguous: m may be milli or mega; ${measure.advice}` };
  // Without rounding, 1.1k would be 1100.0000000000002.
  const product = number * measure.factors[unit.toLowerCase()];
  return Number.isInteger(product) ? product : Number(product.toPrecision(15));
}

/** Where no fraction can be meant, 1,000 is a thousand to any reader, and 1.000 is one only to some. */
function doubtAbout(digits: string, unit: string, hasNoFraction: boolean): string | undefined {
  if (/^0\d/.test(digits))
    return 'a leading zero may mean octal, or follow a comma that split a number in a list';
  const mayBeGrouped = hasNoFraction || digits.split(/[,.]/).length > 2;
  if (digits.includes(',') && !(GROUPED.test(digits) && mayBeGrouped))
    return 'the comma may be a decimal point, group thousands or part a list; leave it out, or write a point';
  if (hasNoFraction ? /^[1-9]\d{0,2}(\.\d{3})+$/.test(digits) : unit !== '' && /^[1-9]\d*\.000$/.test(digits))
    return 'the point may be a decimal one or group thousands; leave it out';
  return undefined;
}
