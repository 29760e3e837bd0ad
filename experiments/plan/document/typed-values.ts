/** Schemas for values as people type them. Each gives the clean value, and carries the JSON Schema of its forms. */

import { z } from 'zod';
import { nameTyped, shown, unknownName } from './names.js';
import { BYTES, COUNT, type Measure, readQuantity } from './quantity.js';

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
