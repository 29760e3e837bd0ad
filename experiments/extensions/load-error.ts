import { spawnSync } from 'node:child_process';
import { basename } from 'node:path';
import { pathToFileURL } from 'node:url';

/** One line on why the module at `path` did not load, with the line of the module if that can be told. */
export function whyNotLoaded(error: unknown, path: string): string {
  if (!(error instanceof Error)) return `it threw ${String(error)}`;
  const { code } = error as NodeJS.ErrnoException;
  if (code === 'ERR_UNKNOWN_FILE_EXTENSION')
    return 'this Node runs JavaScript only; name a .mjs or .js file, and compile TypeScript first';
  const line =
    lineIn(error.stack ?? '', path) ?? (error instanceof SyntaxError ? syntaxLine(path) : undefined);
  return `${error}${line === undefined ? '' : ` (${basename(path)}, line ${line})`}`;
}

function lineIn(text: string, path: string): string | undefined {
  const after = text.split(`${pathToFileURL(path).href}:`)[1] ?? text.split(`${path}:`)[1];
  return /^\d+/.exec(after ?? '')?.[0];
}

/** A syntax error from `import` carries no place, but Node prints one when it only parses the file. */
function syntaxLine(path: string): string | undefined {
  return lineIn(spawnSync(process.execPath, ['--check', path], { encoding: 'utf8' }).stderr ?? '', path);
}
