import { spawnSync } from 'node:child_process';
import { createRequire } from 'node:module';

export const PEERS = ['db_bench', 'classic-level', 'rocksdb-native'] as const;
export type Peer = (typeof PEERS)[number];

export function isInstalled(peer: Peer): boolean {
  if (peer === 'db_bench') return spawnSync(peer, ['--version'], { stdio: 'ignore' }).error === undefined;
  try {
    // Loading it also shows that it has a binary for this machine.
    createRequire(import.meta.url)(peer);
    return true;
  } catch {
    return false;
  }
}
