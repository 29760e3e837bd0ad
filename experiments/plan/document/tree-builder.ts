import { UsageError } from '../../usage-error.js';
import { MAX_NESTING, MAX_VALUES } from './file-text.js';

export type Content =
  { readonly scalar: unknown } | { readonly items: Tree[] } | { readonly members: Map<string, Tree> };

/** A value of a document, with the line of its key or, if it has none, its own. */
export type Tree = Content & { readonly line: number };

/** The rules and the limits that hold for JSON and YAML alike. */
export class TreeBuilder {
  readonly #source: string;
  #values = 0;

  constructor(source: string) {
    this.#source = source;
  }

  refusal(line: number, problem: string): UsageError {
    return new UsageError(`${this.#source}:${line}: ${problem}`);
  }

  tooDeep(line: number): UsageError {
    return this.refusal(line, `nested deeper than the limit of ${MAX_NESTING} levels`);
  }

  tooMany(line: number): UsageError {
    return this.refusal(line, `more than the limit of ${MAX_VALUES} values`);
  }

  /** To be called for each value, before those inside it. `depth` counts the lists and objects around it. */
  count(line: number, depth: number): void {
    if (depth > MAX_NESTING) throw this.tooDeep(line);
    if (++this.#values > MAX_VALUES) throw this.tooMany(line);
  }

  addMember(members: Map<string, Tree>, key: string, member: Tree): void {
    const first = members.get(key);
    if (first !== undefined)
      throw this.refusal(member.line, `${key}: stands twice, first on line ${first.line}; keep one`);
    // Schemas pass over this key, so what it holds would be dropped without a word.
    if (key === '__proto__') throw this.refusal(member.line, `${key}: cannot be a key`);
    members.set(key, member);
  }
}
