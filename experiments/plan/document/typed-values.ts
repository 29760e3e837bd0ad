/** Schemas for values as people type them. Each gives the clean value, and carries the JSON Schema of its forms. */

import { z } from 'zod';
import { nameTyped, shown, unknownName } from './parse-with.js';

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

type JsonSchema = z.core.JSONSchema.BaseSchema;

const FLAG_WORDS = { true: true, yes: true, on: true, false: false, no: false, off: false };

/** `read` gives the clean value, or what `refuse` returns. */
export function typedValue<Value>(
  forms: JsonSchema,
  read: (input: unknown, refuse: (message: string) => never) => Value,
) {
  return z
    .unknown()
    .transform((input, context) =>
      read(input, (message) => {
        // In a union, an object was meant for another branch.
        const kind = typeof input === 'object' ? ({ code: 'invalid_type', expected: 'string' } as const) : {};
        context.issues.push({ code: 'custom', ...kind, message, input });
        return z.NEVER;
      }),
    )
    .meta({ ...forms });
}

/** Such as 10000, `10k` or `10,000`. */
export function whole(least: number, most = 1e9, measure = COUNT) {
  return quantity('integer', least, most, measure);
}

/** In bytes, such as 4096, `4KB` or `4 KiB`. */
export function size(least: number, most = Number.MAX_SAFE_INTEGER) {
  return quantity('integer', least, most, BYTES);
}

/** From 0, with a fraction or without. */
export function amount(most: number, measure = COUNT) {
  return quantity('number', 0, most, measure);
}

function quantity(type: 'integer' | 'number', least: number, most: number, measure: Measure) {
  const isWhole = type === 'integer';
  const range = most === Number.MAX_SAFE_INTEGER ? `of at least ${least}` : `from ${least} to ${most}`;
  const forms = [
    { type, minimum: least, maximum: most },
    { type: 'string', pattern: quantityPattern(measure, isWhole, least < 0) } as const,
  ];
  return typedValue({ anyOf: forms }, (input, refuse): number => {
    const value = typeof input === 'string' ? readQuantity(input, measure, isWhole) : input;
    if (typeof input === 'string' && typeof value === 'object')
      return refuse((value as { problem: string }).problem);
    if (typeof value === 'number' && value >= least && value <= most && (!isWhole || Number.isInteger(value)))
      return value + 0;
    const meant = typeof value === 'number' && String(value) !== String(input) ? `, which is ${value}` : '';
    const limits = Number(value) > most ? `from ${least} to ${most}` : range;
    return refuse(`must be a ${isWhole ? 'whole ' : ''}number ${limits}, not ${shown(input)}${meant}`);
  });
}

function quantityPattern({ factors }: Measure, isWhole: boolean, isSigned: boolean): string {
  const units = Object.keys(factors).map((unit) => (unit === 'm' ? 'M' : inAnyCase(unit)));
  const grouped = (separators: string): string => `[1-9]\\d{0,2}([${separators}]\\d{3})+`;
  const number = `((0|[1-9]\\d*|${grouped("_'\\s")})(\\.\\d+)?|\\.\\d+)([eE][-+]?\\d+)?`;
  const bare = isWhole ? `|${grouped(',')}` : '';
  return `^\\s*${isSigned ? '[-+]' : '\\+'}?(${number}\\s*(${units.join('|')})?${bare})\\s*$`;
}

/** One of these names, in any letter case. `what` is their kind, for messages. */
export function oneOf<const Names extends readonly string[]>(what: string, names: Names) {
  return typedValue(
    nameForms(names),
    (input, refuse): Names[number] =>
      (typeof input === 'string' ? nameTyped(input, names) : undefined) ??
      refuse(unknownName(what, input, names)),
  );
}

/** The list is for an editor to offer. JSON Schema has no flag for letter case, so the pattern spells it out. */
export function nameForms(names: readonly string[], patterns = names.map(inAnyCase)): JsonSchema {
  return { anyOf: [{ enum: [...names] }, { type: 'string', pattern: `^\\s*(${patterns.join('|')})\\s*$` }] };
}

export function inAnyCase(name: string): string {
  return name.replace(/[.+*?^$()[\]{}|\\]/g, '\\$&').replace(/[a-z]/gi, (letter) => {
    return `[${letter.toLowerCase()}${letter.toUpperCase()}]`;
  });
}

/** Also `yes`, `no`, `on` and `off`, which YAML 1.1 taught people. They are words wherever no flag is wanted. */
export function flag() {
  const words = Object.keys(FLAG_WORDS) as (keyof typeof FLAG_WORDS)[];
  const [, inWords] = nameForms(words).anyOf as JsonSchema[];
  return typedValue({ anyOf: [{ type: 'boolean' }, inWords] }, (input, refuse): boolean => {
    if (typeof input === 'boolean') return input;
    const word = typeof input === 'string' ? nameTyped(input, words) : undefined;
    return word === undefined ? refuse(`must be true or false, not ${shown(input)}`) : FLAG_WORDS[word];
  });
}
