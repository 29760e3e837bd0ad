/** What a fresh process can be asked to measure. Each loads only what it needs, and writes only in `directory`. */

import type { Plan } from '../../plan/plan-schema.js';
import { KeyValueDriver, type Sequence } from './key-value-driver.js';
import type { BenchedStore } from './stores/benched-store.js';

const STORES = {
  powercut: async (directory: string) =>
    new (await import('./stores/powercut-store.js')).PowercutStore(directory, false),
  'powercut, batched': async (directory: string) =>
    new (await import('./stores/powercut-store.js')).PowercutStore(directory, true),
  'classic-level': async (directory: string) =>
    (await import('./stores/classic-level-store.js')).ClassicLevelStore.open(directory),
  'rocksdb-native': async (directory: string) =>
    (await import('./stores/rocksdb-native-store.js')).RocksdbNativeStore.open(directory),
} satisfies Record<string, (directory: string) => Promise<BenchedStore>>;

export type StoreName = keyof typeof STORES;

export const TRIALS = {
  async keyValue({ name, sequence }: { name: StoreName; sequence: Sequence }, directory: string) {
    const store = await STORES[name](directory);
    try {
      return { rates: await new KeyValueDriver(store, sequence).run() };
    } finally {
      await store.close();
    }
  },

  async search({ plan, jobs }: { plan: Plan; jobs: number }, directory: string) {
    return (await import('./workload-rates.js')).searchRate(plan, jobs, directory);
  },

  async recoveries({ plan }: { plan: Plan }) {
    return (await import('./workload-rates.js')).recoveryRate(plan);
  },

  async copyOpenScan({ keys, copies }: { keys: number; copies: number }, directory: string) {
    return (await import('./copy-open-scan.js')).copyOpenScanRate(keys, copies, directory);
  },

  async load({ plan }: { plan: Plan }, directory: string) {
    return (await import('./workload-rates.js')).loadRate(plan, directory);
  },

  async memory({ keys }: { keys: number }, directory: string) {
    return (await import('./memory.js')).engineMemory(keys, directory);
  },
};
