/** Which lines of the store's source made a call or threw. */
import { existsSync, readFileSync } from 'node:fs';
import { SourceMap } from 'node:module';
import { basename, relative } from 'node:path';
import { fileURLToPath } from 'node:url';

const BUILD = fileURLToPath(new URL('../../../', import.meta.url));
/** What only passes a call on, or drives the store. */
const PLUMBING = /^(faultfs|experiments\/(?!bugs\/(?!planted-bugs|hunt))|engine\/lsm\/files\/folder)/;
const FRAME = /^\s+at (?:(?:async )?(\S+)(?: \[as \S+\])? \()?(file:\/\/.+?):(\d+):(\d+)\)?$/gm;
const MOST_FRAMES = 3;

/** The file layer's wrappers take the first several. */
export const STACK_FRAMES = 24;

interface Frame {
  readonly name: string | undefined;
  /** Such as "engine/lsm/log/log-writer.ts:40 in LogWriter.add". A user's module goes by its name alone. */
  readonly text: () => string;
}

export function sourceOf(error: unknown): string | undefined {
  if (!(error instanceof Error)) return undefined;
  const frames = framesOf(error.stack ?? '').slice(0, MOST_FRAMES);
  // An error that wraps another says less of where things went wrong.
  return sourceOf(error.cause) ?? (frames.map(({ text }) => text()).join(', from ') || undefined);
}

const ONLY_SYNCS = /(^|[.#])(sync|vouch|writeSynced|Binlog\.finish)[^.]*$/;
const ONLY_GUARDS = /guard(ed)?$/;
const syncSites = new Map<string, string>();

/** The line that asked for the sync which is being made: the innermost outside the functions that exist only to sync. */
export function syncSite(): string {
  const { stackTraceLimit } = Error;
  Error.stackTraceLimit = STACK_FRAMES;
  const { stack = '' } = new Error();
  Error.stackTraceLimit = stackTraceLimit;
  if (!syncSites.has(stack)) {
    const frames = framesOf(stack);
    const worker = frames.findIndex(({ name }) => name && !ONLY_SYNCS.test(name) && !ONLY_GUARDS.test(name));
    const helpers = worker < 0 ? frames : frames.slice(0, worker);
    const site = frames.at(1 + helpers.findLastIndex(({ name }) => ONLY_SYNCS.test(name ?? '')));
    syncSites.set(stack, (site ?? frames.at(-1))?.text() ?? '');
  }
  return syncSites.get(stack) as string;
}

function framesOf(stack: string): Frame[] {
  return [...stack.matchAll(FRAME)].flatMap(([, name, url, line, column]) => {
    const path = fileURLToPath(url);
    const own = relative(BUILD, path);
    if (PLUMBING.test(own) || (own.startsWith('..') && path.includes('/node_modules/'))) return [];
    const place = (): string =>
      own.startsWith('..') ? `${basename(path)}:${line}` : ownPlace(own, Number(line), Number(column));
    return { name, text: () => (name === undefined ? place() : `${place()} in ${name}`) };
  });
}

function ownPlace(compiled: string, line: number, column: number): string {
  const map = `${BUILD}${compiled}.map`;
  const entry =
    existsSync(map) && new SourceMap(JSON.parse(readFileSync(map, 'utf8'))).findEntry(line - 1, column - 1);
  return entry && 'originalLine' in entry
    ? `${compiled.replace(/js$/, 'ts')}:${entry.originalLine + 1}`
    : `${compiled}:${line}`;
}
