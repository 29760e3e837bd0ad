import { join } from 'node:path';
import type { Argv } from 'yargs';
import { Database } from '../../../engine/lsm/database.js';
import type { ColumnFamily } from '../../../engine/lsm/hooks.js';
import { SeededScheduler } from '../../../engine/lsm/seeded-scheduler.js';
import { DATABASE_DIRECTORY } from '../../../engine/relational/store-recovery.js';
import { RealFileSystem } from '../../../faultfs/real-file-system.js';
import { UsageError } from '../../usage-error.js';

export function withDirectory<Flags>(parser: Argv<Flags>) {
  return parser.positional('dir', {
    type: 'string',
    demandOption: true,
    describe: "An engine's folder, such as store/db",
  });
}

/** Opens an engine's folder without changing it. */
export function readDatabase<T>(directory: string, use: (database: Database) => T): T {
  const fs = new RealFileSystem();
  if (fs.stat(directory)?.type !== 'directory') throw new UsageError(`${directory}: no such folder`);
  const inner = join(directory, DATABASE_DIRECTORY);
  if (fs.stat(join(directory, 'CURRENT')) === undefined && fs.stat(join(inner, 'CURRENT')) !== undefined) {
    throw new UsageError(`${directory} is a store; its engine's folder is ${inner}`);
  }
  const database = Database.open(directory, {
    fs,
    scheduler: new SeededScheduler(() => 0),
    options: { readOnly: true },
  });
  try {
    for (const damage of [database.recovery.manifestDamage, database.recovery.walDamage]) {
      if (damage !== undefined)
        console.error(
          `powercut: ${damage.path} is torn or damaged at byte ${damage.offset}, and is read up to there`,
        );
    }
    return use(database);
  } finally {
    database.abandon();
  }
}

export function familyNamed(database: Database, name: string): ColumnFamily {
  const family = database.columnFamily(name);
  if (family !== undefined) return family;
  const names = database.columnFamilies().map((other) => other.name);
  throw new UsageError(`unknown column family "${name}"; use one of ${names.join(', ')}`);
}
