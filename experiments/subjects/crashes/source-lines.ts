/** Turns stacks into the lines of source that somebody would open. */

import { existsSync, readFileSync } from 'node:fs';
import { SourceMap } from 'node:module';
import { basename, relative } from 'node:path';
import { fileURLToPath } from 'node:url';

const BUILD = fileURLToPath(new URL('../../../', import.meta.url));
/** What only passes a call on, or drives the store. */
const PLUMBING = /^(faultfs|experiments\/(?!bugs\/(?!planted-bugs|hunt))|engine\/lsm\/files\/folder)/;
const FRAME = /^\s+at (?:(?:async )?(\S+)(?: \[as \S+\])? \()?(file:\/\/.+?):(\d+):(\d+)\)?$/gm;
const MOST_FRAMES = 3;

/** Such as "engine/lsm/log/log-writer.ts:40 in LogWriter.add, from …". A user's module goes by its name alone. */
export function sourceOf(error: unknown): string | undefined {
  if (!(error instanceof Error)) return undefined;
  const frames = [...(error.stack ?? '').matchAll(FRAME)].flatMap(([, name, url, line, column]) => {
    const path = fileURLToPath(url);
    const own = relative(BUILD, path);
    if (PLUMBING.test(own) || (own.startsWith('..') && path.includes('/node_modules/'))) return [];
    const place = own.startsWith('..')
      ? `${basename(path)}:${line}`
      : ownPlace(own, Number(line), Number(column));
    return name === undefined ? place : `${place} in ${name}`;
  });
  // An error that wraps another says less of where things went wrong.
  return sourceOf(error.cause) ?? (frames.slice(0, MOST_FRAMES).join(', from ') || undefined);
}

function ownPlace(compiled: string, line: number, column: number): string {
  const map = `${BUILD}${compiled}.map`;
  const entry =
    existsSync(map) && new SourceMap(JSON.parse(readFileSync(map, 'utf8'))).findEntry(line - 1, column - 1);
  return entry && 'originalLine' in entry
    ? `${compiled.replace(/js$/, 'ts')}:${entry.originalLine + 1}`
    : `${compiled}:${line}`;
}
