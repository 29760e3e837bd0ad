import type { FileSystem } from '../../../faultfs/disk/file-system.js';
import { UsageError } from '../../usage-error.js';
import { type Shard, shardText } from './shard.js';
import { readStoredWork, type StoredUnit } from './stored-work.js';
import { differenceOf, ownerOf, type WorkIdentity } from './work-identity.js';

/** An error names this many shards, and counts the rest. */
const NAMED = 12;

export interface ShardSet {
  /** The first shard's. */
  readonly identity: WorkIdentity;
  readonly count: number;
  readonly units: ReadonlyMap<string, StoredUnit>;
}

interface ShardFolder {
  readonly path: string;
  readonly shard: Shard;
  readonly identity: WorkIdentity;
  readonly units: ReadonlyMap<string, StoredUnit>;
}

/** Reads all shards of one piece of work, in any order, or refuses them with every problem that it sees. */
export function readShardSet(fs: FileSystem, paths: readonly string[]): ShardSet {
  const problems: string[] = [];
  const folders = paths.flatMap((path) => readShard(fs, path, (problem) => problems.push(problem)) ?? []);
  const reference = mostCommon(folders);
  const places = new Map<number, string>();
  for (const { path, shard, identity } of folders) {
    const name = `${path} (shard ${shardText(shard)})`;
    const difference = differenceOf(identity, reference.identity);
    const first = places.get(shard.number);
    if (difference !== undefined)
      problems.push(`${name} does not match ${reference.path}: it was made by ${difference}`);
    else if (shard.of !== reference.shard.of)
      problems.push(`${name} does not match ${reference.path}, which is one of ${reference.shard.of}`);
    else if (first !== undefined)
      problems.push(`shard ${shardText(shard)} is repeated: ${first} and ${path}`);
    else places.set(shard.number, path);
  }
  const count = reference?.shard.of ?? 0;
  const missing = Array.from({ length: count }, (_, at) => at + 1)
    .filter((number) => !places.has(number))
    .map((number) => shardText({ number, of: count }));
  if (missing.length > 0)
    problems.push(
      missing.length > 1 ? `shards ${some(missing, ', ')} are missing` : `shard ${missing} is missing`,
    );
  if (problems.length > 0) throw new UsageError(`cannot merge: ${some(problems, '; ')}`);
  folders.sort((one, other) => one.shard.number - other.shard.number);
  return { identity: folders[0].identity, count, units: new Map(folders.flatMap(({ units }) => [...units])) };
}

function readShard(fs: FileSystem, path: string, refuse: (problem: string) => void): ShardFolder | undefined {
  const type = fs.stat(path)?.type;
  const { identity, seal, units, damaged } = readStoredWork(fs, path);
  if (identity?.shard === undefined) {
    if (type !== 'directory') refuse(`${path} ${type ? 'is not a folder' : 'does not exist'}`);
    else if (damaged.length > 0) refuse(`${path} is damaged: ${damaged[0]} fails its checksum`);
    else refuse(`${path} holds no shard, which only --shard makes`);
    return undefined;
  }
  const { shard } = identity;
  const mend = (problem: string): void =>
    refuse(`${path} (shard ${shardText(shard)}) is ${problem}, so run its command again`);
  const owner = ownerOf(identity);
  if (damaged.length > 0) mend(`damaged: ${damaged[0]} fails its checksum`);
  else if (seal?.owner !== owner) mend('unfinished');
  else {
    const lost = seal.read<string[]>().value.find((key) => !units.has(key));
    const [foreign] = [...units].find(([, unit]) => unit.owner !== owner) ?? [];
    if (foreign !== undefined)
      mend(`damaged: its unit "${foreign}" belongs to other work and needs --restart`);
    else if (lost !== undefined) mend(`damaged: it has lost its unit "${lost}"`);
  }
  return { path, shard, identity, units };
}

/** So that the odd one out gets the blame, also where it is named first. */
function mostCommon(folders: readonly ShardFolder[]): ShardFolder {
  const kinds = folders.map(({ identity, shard }) =>
    ownerOf({ ...identity, shard: { ...shard, number: 1 } }),
  );
  const counts = new Map<string, number>();
  for (const kind of kinds) counts.set(kind, (counts.get(kind) ?? 0) + 1);
  const most = Math.max(...counts.values());
  return folders[kinds.findIndex((kind) => counts.get(kind) === most)];
}

function some(items: readonly string[], separator: string): string {
  const rest = items.length > NAMED ? ` and ${items.length - NAMED} more` : '';
  return items.slice(0, NAMED).join(separator) + rest;
}
