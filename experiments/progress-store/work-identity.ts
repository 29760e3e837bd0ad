import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { type Shard, shardText } from '../shards/shard.js';
import { sha256 } from './unit-file.js';

/** What a command line asks for. */
export interface WorkRequest<Input = unknown> {
  /** All that decides the results, as plain data. It is stored, and `merge` finishes the work from it. */
  readonly input: Input;
  /** The absolute paths of the user's modules. Their contents count, and where they lie does not. */
  readonly modules?: readonly string[];
}

export interface WorkIdentity extends WorkRequest {
  readonly command: string;
  readonly digests: { readonly input: string; readonly modules: string; readonly code: string };
  readonly shard?: Shard;
  /** Of a merge: how many shards it joins. */
  readonly merges?: number;
}

const BUILD = fileURLToPath(new URL('../..', import.meta.url));
const RELATIVE_IMPORT = /\b(?:from|import|require)\s*\(?\s*['"](\.\.?\/[^'"\n]+)['"]/g;

export function identify(command: string, { input, modules = [] }: WorkRequest): WorkIdentity {
  const withoutPlaces = (_key: string, value: unknown): unknown =>
    typeof value === 'string' && modules.includes(value) ? modules.indexOf(value) : value;
  const digests = {
    input: sha256(JSON.stringify([input], withoutPlaces)),
    modules: modulesDigest(modules),
    code: codeDigest(),
  };
  return { command, input, modules, digests };
}

/** Equal for two starts exactly if one may use the other's units. */
export function ownerOf({ command, digests, shard, merges }: WorkIdentity): string {
  return sha256(JSON.stringify([command, digests, shard && shardText(shard), merges]));
}

/** How the results of `one` could differ from those of `other`, to follow "made by". */
export function differenceOf(one: WorkIdentity, other: WorkIdentity): string | undefined {
  if (one.command !== other.command) return `another command (${one.command})`;
  if (one.digests.code !== other.digests.code) return 'another version of powercut';
  if (one.digests.input !== other.digests.input) return 'another experiment or other settings';
  return one.digests.modules === other.digests.modules ? undefined : 'other contents of the modules';
}

/** Takes in the files that they import by a relative path, and no package. */
function modulesDigest(modules: readonly string[]): string {
  const paths = new Set(modules);
  const digests: string[] = [];
  for (const path of paths) {
    if (!existsSync(path) || !statSync(path).isFile()) continue;
    const bytes = readFileSync(path);
    digests.push(sha256(bytes));
    for (const [, name] of bytes.toString().matchAll(RELATIVE_IMPORT))
      paths.add(resolve(dirname(path), name));
  }
  return sha256(digests.join());
}

/** The compiled files, since a checkout changes many times under one version number. */
function codeDigest(): string {
  const names = readdirSync(BUILD, { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith('.js') && !/\.(test|fixture)\.js$/.test(name))
    .sort();
  return sha256(names.map((name) => `${name} ${sha256(readFileSync(join(BUILD, name)))}`).join());
}
