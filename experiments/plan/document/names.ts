import { distance } from 'fastest-levenshtein';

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
