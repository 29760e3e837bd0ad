import { hash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { loadedModules, modulesDigest } from '../../plan/modules/load-modules.js';
import { type Shard, shardText } from './shard.js';

export interface WorkIdentity {
  readonly command: string;
  /** All that decides the results, as plain data. `merge` finishes the work from it. */
  readonly input: unknown;
  /** The paths of the user's modules. Their contents count, and where they lie does not. */
  readonly modules: readonly string[];
  readonly digests: { readonly input: string; readonly modules: string; readonly code: string };
  readonly shard?: Shard;
  /** Of a merge: how many shards it joins. */
  readonly merges?: number;
}

const BUILD = fileURLToPath(new URL('../../..', import.meta.url));

/** Call it when the user's modules are loaded. */
export function identify(command: string, input: unknown): WorkIdentity {
  const digests = {
    input: hash('sha256', JSON.stringify([input])),
    modules: modulesDigest() ?? '',
    code: codeDigest(),
  };
  return { command, input, modules: loadedModules().map(({ path }) => path), digests };
}

/** Equal for two starts exactly if one may use the other's units. */
export function ownerOf({ command, digests, shard, merges }: WorkIdentity): string {
  return hash('sha256', JSON.stringify([command, digests, shard && shardText(shard), merges]));
}

/** How the results of `one` could differ from those of `other`, to follow "made by". */
export function differenceOf(one: WorkIdentity, other: WorkIdentity): string | undefined {
  if (one.command !== other.command) return `another command (${one.command})`;
  if (one.digests.code !== other.digests.code) return 'another version of powercut';
  if (one.digests.input !== other.digests.input) return 'another experiment or other settings';
  return one.digests.modules === other.digests.modules
    ? undefined
    : 'other modules, or another version of one';
}

/** The compiled files, since a checkout changes many times under one version number. */
function codeDigest(): string {
  const names = readdirSync(BUILD, { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith('.js') && !/\.(test|fixture)\.js$/.test(name))
    .sort();
  return hash(
    'sha256',
    names.map((name) => `${name} ${hash('sha256', readFileSync(join(BUILD, name)))}`).join(),
  );
}
