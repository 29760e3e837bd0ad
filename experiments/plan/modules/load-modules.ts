import { spawnSync } from 'node:child_process';
import { hash } from 'node:crypto';
import { readFileSync, realpathSync, statSync } from 'node:fs';
import { register } from 'node:module';
import { basename, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { MessageChannel, type MessagePort, receiveMessageOnPort } from 'node:worker_threads';
import { UsageError } from '../../usage-error.js';
import { addExtension } from './catalog.js';
import { extensionIn } from './module-shape.js';
import type { Import } from './resolve-hooks.js';

/** One line on why the module at `path` did not load, with the line of the module if that can be told. */
function whyNotLoaded(error: unknown, path: string): string {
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

/** Plain data, to be handed to another thread or process. It must not enter a result file. */
export interface LoadedModule {
  /** Real and absolute. */
  readonly path: string;
  /** For messages: as the user gave it, joined to the folder of the experiment file that did. */
  readonly shown: string;
  /** Of its contents and of those of the files that it imports. */
  readonly digest: string;
}

const loaded: LoadedModule[] = [];

/** Runs each module, once, and adds what it defines to this thread's catalog. */
export async function loadModules(paths: readonly string[] = []): Promise<void> {
  for (const path of paths) await loadModule(path, path);
}

export function loadedModules(): readonly LoadedModule[] {
  return [...loaded];
}

/** In a worker thread or a child process: loads what `loadedModules` gave in its parent. */
export async function loadSameModules(modules: readonly LoadedModule[] = []): Promise<void> {
  for (const { path, shown, digest } of modules) {
    if ((moduleAt(path) ?? (await loadModule(path, shown))).digest === digest) continue;
    throw new UsageError(`${shown}: it, or a file that it imports, changed after it was loaded; run again`);
  }
}

/** Stands for the code of all loaded modules, wherever they lie and in any order. Undefined if there is none. */
export function modulesDigest(): string | undefined {
  return loaded.length === 0 ? undefined : digestOfAll(loaded.map(({ digest }) => digest));
}

async function loadModule(given: string, shown: string): Promise<LoadedModule> {
  const path = realFile(given, shown);
  const { exported, files } = await importWithFiles(path).catch((error) => {
    throw new UsageError(`${shown}: cannot be loaded: ${whyNotLoaded(error, path)}`, { cause: error });
  });
  // Another call may have loaded it meanwhile.
  const known = moduleAt(path);
  if (known !== undefined) return known;
  addExtension(shown, extensionIn(shown, exported));
  const module = {
    path,
    shown,
    digest: digestOfAll(files.map((file) => hash('sha256', readFileSync(file)))),
  };
  loaded.push(module);
  return module;
}

function moduleAt(path: string): LoadedModule | undefined {
  return loaded.find((module) => module.path === path);
}

function realFile(path: string, shown: string): string {
  try {
    if (statSync(path).isFile()) return realpathSync(resolve(path));
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === 'ENOENT' || code === 'ENOTDIR') throw new UsageError(`${shown}: no such module`);
    throw new UsageError(`${shown}: cannot be read (${code})`);
  }
  throw new UsageError(`${shown}: not a file; name the module itself`);
}

function digestOfAll(digests: readonly string[]): string {
  return hash('sha256', digests.toSorted().join());
}

export interface Imported {
  readonly exported: Readonly<Record<string, unknown>>;
  /** The module, and all that it imports while it loads, but for powercut and Node's own modules. */
  readonly files: readonly string[];
}

const imports: Import[] = [];
let reports: MessagePort | undefined;

/** Imports the file at a real, absolute path. */
async function importWithFiles(path: string): Promise<Imported> {
  reports ??= registerHooks();
  const url = pathToFileURL(path).href;
  const exported = await unlessStuck(import(url));
  for (let got = receiveMessageOnPort(reports); got; got = receiveMessageOnPort(reports))
    imports.push(got.message);
  const reached = new Set([url]);
  for (const from of reached) {
    for (const [importer, imported] of imports)
      if (importer === from && imported.startsWith('file:')) reached.add(imported);
  }
  return { exported, files: [...reached].map((each) => fileURLToPath(each)) };
}

/** When nothing is left that could end a top-level await, Node would exit without a word. */
function unlessStuck<T>(loading: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const giveUp = (): void => reject(new Error('a top-level await never ends'));
    process.once('beforeExit', giveUp);
    loading.then(resolve, reject).finally(() => process.off('beforeExit', giveUp));
  });
}

function registerHooks(): MessagePort {
  const { port1, port2 } = new MessageChannel();
  register('./resolve-hooks.js', import.meta.url, { data: port2, transferList: [port2] });
  return port1;
}
