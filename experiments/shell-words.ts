/** The words as a POSIX shell reads them back, whatever is in them. */
export function shellWords(...words: readonly string[]): string {
  return words
    .map((word) => (/^[\w+,./:=@-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`))
    .join(' ');
}
