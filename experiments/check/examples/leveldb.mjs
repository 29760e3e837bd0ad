// Puts keys into LevelDB, and prints each once its write has returned. Needs the npm package classic-level.
// Usage: node leveldb.mjs setup|run|verify no-sync|sync
import { readFileSync, writeSync } from 'node:fs';
import { ClassicLevel } from 'classic-level';

const KEYS = ['a', 'b', 'c'];
const valueFor = (key) => key.repeat(100);
const [step, variant] = process.argv.slice(2);

function reject(status, reason) {
  console.log(reason);
  process.exit(status);
}

const database = new ClassicLevel('db', { createIfMissing: step === 'setup' });
try {
  await database.open();
  if (step === 'setup') await database.put('before', valueFor('before'));
  if (step === 'run') {
    for (const key of KEYS) {
      await database.put(key, valueFor(key), { sync: variant === 'sync' });
      writeSync(1, `${key}\n`);
    }
  }
  if (step === 'verify') {
    const found = new Map(await database.iterator().all());
    for (const [key, value] of found)
      if (value !== valueFor(key)) reject(10, `corrupt: ${key} has a wrong value`);
    const printed = readFileSync(process.env.POWERCUT_STDOUT, 'utf8').split('\n').slice(0, -1);
    for (const key of ['before', ...printed])
      if (!found.has(key)) reject(11, `lost: ${key} was acknowledged`);
  }
  await database.close();
} catch (error) {
  reject(10, `corrupt: ${(error.cause ?? error).message}`);
}
