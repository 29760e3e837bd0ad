import picomatch from 'picomatch';

/** Whether a path from the folder is left out of the record and of the crash states. */
export type Ignored = (path: string) => boolean;

/**
 * A glob without a slash matches a name at any depth, and one with a slash a path from the folder.
 * What is in an ignored directory is ignored too.
 */
export function ignoring(globs: readonly string[]): Ignored {
  const patterns = globs.map((glob) => {
    const trimmed = glob.replace(/\/+$/, '');
    const pattern = trimmed.replace(/^\.?\//, '');
    if (pattern === '' || pattern === '.')
      throw new RangeError(`"${glob}" is not a pattern for files in the folder`);
    const expression = picomatch.makeRe(pattern, { dot: true, nonegate: true, flags: 's' });
    return { expression, wholePath: trimmed.includes('/') };
  });
  return (path) =>
    patterns.some(({ expression, wholePath }) =>
      path
        .split('/')
        .some((name, depth, names) =>
          expression.test(wholePath ? names.slice(0, depth + 1).join('/') : name),
        ),
    );
}
