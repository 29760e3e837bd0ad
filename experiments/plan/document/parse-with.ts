import { distance } from 'fastest-levenshtein';
import type { z } from 'zod';
import { UsageError } from '../../usage-error.js';

/** Says where a setting came from, such as `--max-states` or `a.json:7: parts[0].maxStates`. */
export type Locate = (path: readonly PropertyKey[]) => string;

const TYPE_WORDING: Readonly<Record<string, string>> = {
  string: 'text',
  int: 'a whole number',
  number: 'a number',
  boolean: 'true or false',
  array: 'a list',
  tuple: 'a list',
  object: 'an object',
  record: 'an object',
};

export function dottedPath(path: readonly PropertyKey[]): string {
  return path
    .map((key, at) => (typeof key === 'number' ? `[${key}]` : `${at ? '.' : ''}${String(key)}`))
    .join('');
}

/** Fails with the first thing that is wrong. An unknown key or name comes with the nearest valid one. */
export function parseWith<Output>(schema: z.ZodType<Output>, input: unknown, locate: Locate): Output {
  const parsed = schema.safeParse(input, { error: wording });
  if (parsed.success) return parsed.data;
  const { path, message } = explain(parsed.error.issues);
  throw new UsageError(`${locate(path)}: ${message}`);
}

/** For the issues that a schema has no words of its own for. */
function wording(issue: z.core.$ZodRawIssue): string | undefined {
  const { code, input } = issue;
  if (code === 'unrecognized_keys') {
    const { shape } = (issue.inst as z.ZodObject)._zod.def;
    return unknownKey(issue.keys[0], Object.keys(shape), input as object);
  }
  if (code === 'invalid_value') return unknownName('value', input, issue.values.map(String));
  if (code !== 'invalid_type') return undefined;
  if (input === undefined) return 'missing';
  const advice = issue.expected === 'string' && typeof input !== 'object' ? '; put it in quotes' : '';
  return `must be ${TYPE_WORDING[issue.expected] ?? issue.expected}, not ${shown(input)}${advice}`;
}

export function unknownKey(
  key: string,
  known: readonly string[],
  given: object,
  lead = 'unknown setting',
): string {
  const nearest = nearestName(key, known);
  if (nearest === undefined) return `${lead}; use one of ${known.join(', ')}`;
  if (nearest.toLowerCase() === key.toLowerCase() && Object.hasOwn(given, nearest))
    return `differs only in letter case from ${nearest}, which is set too; keep one, spelt ${nearest}`;
  return `${lead}; did you mean ${nearest}?`;
}

/** A misspelt key comes first, as it explains a missing one. Of a union, the branch that was meant speaks. */
function explain(issues: readonly z.core.$ZodIssue[]): { path: PropertyKey[]; message: string } {
  const issue = issues.find(({ code }) => code === 'unrecognized_keys') ?? issues[0];
  if (issue.code === 'unrecognized_keys')
    return { path: [...issue.path, issue.keys[0]], message: issue.message };
  if (issue.code !== 'invalid_union') return issue;
  const meant = issue.errors.filter((branch) =>
    branch.every(({ code, path }) => code !== 'invalid_type' || path.length > 0),
  );
  const distance = (branch: z.core.$ZodIssue[]): number =>
    branch.reduce(
      (sum, it) =>
        sum +
        (it.code === 'unrecognized_keys'
          ? it.keys.length - (it.message.includes('did you mean') ? 0.5 : 0)
          : it.path.length > 0 || it.code === 'invalid_union'
            ? 1
            : 1.5),
      0,
    );
  const [best, second] = meant.toSorted((one, other) => distance(one) - distance(other));
  if (best === undefined || (second !== undefined && distance(best) === distance(second))) return issue;
  const inner = explain(best);
  return { path: [...issue.path, ...inner.path], message: inner.message };
}

const SHOWN_CHARACTERS = 60;

/** A value as a message quotes it. */
export function shown(value: unknown): string {
  const text = typeof value === 'number' ? String(value) : (JSON.stringify(value) ?? 'nothing');
  return text.length > SHOWN_CHARACTERS ? `${text.slice(0, SHOWN_CHARACTERS)}…` : text;
}

/** In lower case, with no space around it, and with plain letters for full-width ones. */
export function folded(typed: string): string {
  return typed.normalize('NFKC').trim().toLowerCase();
}

/** The name that was typed, in whatever letter case and with whatever space around it. */
export function nameTyped<Name extends string>(typed: string, names: readonly Name[]): Name | undefined {
  return names.find((name) => name === typed) ?? names.find((name) => name.toLowerCase() === folded(typed));
}

/** Case and punctuation do not count, so that `write_buffer_size` finds `writeBufferSize`. */
export function nearestName(typed: string, names: readonly string[]): string | undefined {
  const fold = (name: string): string => name.toLowerCase().replace(/[^\p{L}\p{N}]/gu, '');
  const sorted = (name: string): string => [...name].sort().join('');
  const word = fold(typed.slice(0, SHOWN_CHARACTERS));
  const cost = (name: string): number => {
    if (word === name) return 0;
    const edits = distance(word, name);
    const longer = Math.max(word.length, name.length);
    // Two swapped letters are one slip. So, nearly, is a name cut short or drawn out.
    if (edits === 2 && sorted(word) === sorted(name)) return 1 / longer;
    const isPart = Math.min(word.length, name.length) >= 3 && edits === Math.abs(word.length - name.length);
    return edits / longer / (isPart && (word.includes(name) || name.includes(word)) ? 2 : 1);
  };
  const [best] = names.map((name) => ({ name, cost: cost(fold(name)) })).sort((a, b) => a.cost - b.cost);
  return best !== undefined && best.cost <= 0.5 ? best.name : undefined;
}

/** Such as `unknown model "etx4"; did you mean ext4? Use one of ...`. */
export function unknownName(what: string, typed: unknown, names: readonly string[]): string {
  const choices = names.join(', ');
  if (typed === undefined) return `missing; use one of ${choices}`;
  const unknown = `unknown ${what} ${shown(typed)}`;
  if (typeof typed !== 'string') return `${unknown}; use one of ${choices}`;
  const several = typed.split(/[\s,;]+/).filter((word) => word !== '');
  if (several.length > 1 && several.some((word) => nameTyped(word, names)) && /[,;]/.test(typed))
    return `${unknown}; name one, or in a file write a list: ${shown(several)}`;
  const nearest = nearestName(typed, names);
  return `${unknown}; ${nearest === undefined ? 'use' : `did you mean ${nearest}? Use`} one of ${choices}`;
}
