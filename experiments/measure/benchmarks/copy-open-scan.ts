import { copyFileSync, mkdirSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { type Rate, timed } from './rate.js';
import { KEY_BYTES, VALUE_BYTES, Values } from './stores/benched-store.js';
import { ClassicLevelStore } from './stores/classic-level-store.js';

/** Crash checks without a simulator: copy a LevelDB folder whose keys are in its log, open it and scan it. */
export async function copyOpenScanRate(keys: number, copies: number, directory: string): Promise<Rate> {
  const [original, copy] = [join(directory, 'original'), join(directory, 'copy')];
  const values = new Values();
  const filled = await ClassicLevelStore.open(original, values);
  await filled.put(Uint32Array.from(Array(keys).keys()), { sync: false, disableWal: false });
  await filled.close();
  const names = readdirSync(original);
  return timed(async () => {
    for (let done = 0; done < copies; done++) {
      mkdirSync(copy);
      for (const name of names) copyFileSync(join(original, name), join(copy, name));
      const store = await ClassicLevelStore.open(copy, values);
      if ((await store.scan()) !== keys * (KEY_BYTES + VALUE_BYTES)) throw new Error('a key is missing');
      await store.close();
      rmSync(copy, { recursive: true });
    }
    return copies;
  });
}
