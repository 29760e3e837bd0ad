import { EngineError } from '../errors.js';

/** Refuses bad options, by name. */
export class OptionCheck {
  readonly #prefix: string;

  constructor(prefix: string) {
    this.#prefix = prefix;
  }

  /** For the options inside the option `name`. */
  within(name: string, given: unknown): OptionCheck {
    if (typeof given !== 'object' || Array.isArray(given)) throw this.refusal(name, 'an object', given);
    return new OptionCheck(`${this.#prefix}${name}: `);
  }

  /** An option given as undefined keeps its default. */
  overlay<Options extends object>(defaults: Options, given: Partial<Options>): Options {
    const options = { ...defaults };
    for (const name in given) {
      if (!Object.hasOwn(defaults, name)) {
        throw new EngineError('invalid-argument', `${this.#prefix}there is no option called ${name}`);
      }
      options[name] = given[name] ?? defaults[name];
    }
    return options;
  }

  flag(name: string, value: boolean): void {
    if (typeof value !== 'boolean') throw this.refusal(name, 'true or false', value);
  }

  whole(name: string, value: number, least: number, most?: number): void {
    if (Number.isSafeInteger(value) && value >= least && value <= (most ?? value)) return;
    const range = most === undefined ? `of at least ${least}` : `from ${least} to ${most}`;
    throw this.refusal(name, `a whole number ${range}`, value);
  }

  between(name: string, value: number, least: number, most: number): void {
    if (typeof value === 'number' && value >= least && value <= most) return;
    throw this.refusal(name, `a number from ${least} to ${most}`, value);
  }

  oneOf(name: string, value: string, choices: readonly string[]): void {
    if (!choices.includes(value)) throw this.refusal(name, `one of ${choices.join(', ')}`, value);
  }

  /** A built-in object by its word, or the caller's own, which must have `method` and a name fit for a file. */
  plugIn<PlugIn extends { readonly name: string }>(
    name: string,
    choice: string | PlugIn | undefined,
    builtIn: Readonly<Record<string, PlugIn>>,
    method: keyof PlugIn & string,
  ): PlugIn | undefined {
    if (choice === undefined) return undefined;
    if (typeof choice === 'string') {
      if (Object.hasOwn(builtIn, choice)) return builtIn[choice];
    } else if (typeof choice[method] === 'function' && /^[\w.-]+$/.test(choice.name ?? '')) {
      return choice;
    }
    const words = Object.keys(builtIn).join(', ');
    throw this.refusal(name, `${words}, or an object with ${method} and a name of one word`, choice);
  }

  refusal(name: string, wanted: string, value: unknown): EngineError {
    return new EngineError('invalid-argument', `${this.#prefix}${name} must be ${wanted}, not ${value}`);
  }
}
