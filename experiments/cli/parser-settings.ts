/** How every command line is read. */

export const PARSER_CONFIGURATION = {
  'parse-numbers': false,
  'greedy-arrays': false,
  'dot-notation': false,
  'boolean-negation': false,
};

/** Of a flag that stands twice the last counts, unless the flag is declared as an array. */
export function keepLastValues(parser: object, flags: Record<string, unknown>): void {
  const { array } = (parser as { getOptions(): { array: string[] } }).getOptions();
  const plain = (name: string): string => name.replaceAll('-', '').toLowerCase();
  const lists = ['_', '--', ...array].map(plain);
  for (const [name, value] of Object.entries(flags)) {
    if (Array.isArray(value) && !lists.includes(plain(name))) flags[name] = value.at(-1);
  }
}
