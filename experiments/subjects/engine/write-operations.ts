import type { Database } from '../../../engine/lsm/database.js';
import { EMPTY, utf8 } from '../../../engine/lsm/encoding/coding.js';
import type { ColumnFamily } from '../../../engine/lsm/hooks.js';
import { SstFileWriter } from '../../../engine/lsm/table/sst-file-writer.js';
import { WriteBatch } from '../../../engine/lsm/write/write-batch.js';
import { encodeNumbers } from '../../../engine/relational/system-family.js';
import type { FileSystem } from '../../../faultfs/disk/file-system.js';
import { InterceptedFileSystem } from '../../../faultfs/disk/intercepted-file-system.js';
import { applyChanges, type Change } from '../../oracle/ledger.js';
import { rowName } from '../../oracle/table-shapes.js';
import type { FamilyName } from '../../plan/engine-families.js';
import {
  CLOCK_KEY,
  COPY_TABLE,
  type DrawOperation,
  FAMILY_TABLE,
  FOLDERS,
  hasExpired,
  PREPARED_TABLE,
  QUEUE_END,
  rowsOf,
  type Situation,
  secondsIn,
} from './engine-operation.js';

interface Write {
  readonly family: FamilyName;
  readonly type: 'put' | 'merge' | 'delete' | 'singleDelete';
  readonly key: string;
  readonly value: Uint8Array;
  readonly change: Change;
}

export function familyOf(database: Database, name: string): ColumnFamily {
  return database.columnFamily(name) as ColumnFamily;
}

/** One to five writes across the families, and the queue's next number. */
export const drawBatch: DrawOperation = (situation) => {
  const { random, usesWal } = situation;
  const rows = new Map(situation.rows);
  const next = `${Number(rows.get(QUEUE_END) ?? 0) + 1}`;
  const writes: Write[] = [
    { family: 'queue', type: 'put', key: next.padStart(9, '0'), value: EMPTY, change: [QUEUE_END, next] },
  ];
  for (let count = random.between(1, 5); count > 0; count--) {
    const write = drawWrite({ ...situation, rows });
    applyChanges(rows, [write.change]);
    writes.push(write);
  }
  const options = {
    disableWAL: !usesWal,
    sync: random.chance(0.4) && usesWal,
    lowPri: random.chance(0.1),
  };
  return {
    description: `${options.sync ? 'synced ' : ''}batch ${situation.label}: ${writes
      .map(({ type, family, key }) => `${type} ${family}/${key}`)
      .slice(1)
      .join(', ')}`,
    changes: writes.map(({ change }) => change),
    durability: options.sync ? 'synced' : 'logged',
    run: ({ database }) => void database.write(batchOf(database, writes), options),
  };
};

function drawWrite({ rows, random, keys, label }: Situation): Write {
  const key = random.pick(keys);
  const value = label.padEnd(random.chance(0.1) ? 700 : 20, '.');
  const write = (
    family: FamilyName,
    type: Write['type'],
    text: string | null,
    bytes = utf8(text ?? ''),
    name = key,
  ): Write => ({
    family,
    type,
    key: name,
    value: bytes,
    change: [rowName(family, name), text],
  });
  const old = (family: FamilyName, name = key): string | undefined => rows.get(rowName(family, name));
  const plain = rows.has(rowName(FAMILY_TABLE, 'temporary')) && random.chance(0.4) ? 'temporary' : 'default';
  const amount = random.between(1, 9);
  return random.pick([
    () => write(plain, 'put', value),
    () => write(plain, 'put', value),
    () => write(random.pick([plain, 'counters', 'lists']), 'delete', null),
    // These keys are put once and then deleted once, as a single delete demands.
    () =>
      old('default', `once-${key}`)
        ? write('default', 'singleDelete', null, EMPTY, `once-${key}`)
        : write('default', 'put', label, utf8(label), `once-${key}`),
    () => write('counters', 'merge', `${Number(old('counters') ?? 0) + amount}`, encodeNumbers(amount)),
    () =>
      write('lists', 'merge', old('lists') === undefined ? label : `${old('lists')},${label}`, utf8(label)),
    () => write('expiring', 'put', `${secondsIn(rows)} ${value}`),
    () => write('filtered', 'put', amount > 4 ? value : null),
  ])();
}

function batchOf(database: Database, writes: readonly Omit<Write, 'change'>[]): WriteBatch {
  const batch = new WriteBatch();
  for (const { family, type, key, value } of writes)
    batch[type](familyOf(database, family), utf8(key), value);
  return batch;
}

/** Prepares a put, or decides one that is prepared. Its name says what it holds. */
export const drawTwoPhaseStep: DrawOperation = ({ rows, random, label, usesWal }) => {
  if (!usesWal) return undefined;
  const inDoubt = rowsOf(rows, PREPARED_TABLE)
    .map(([name]) => name)
    .sort();
  const sync = random.chance(0.5);
  const durability = sync ? 'synced' : 'logged';
  const isNew = inDoubt.length === 0 || (inDoubt.length < 3 && random.chance(0.4));
  // The bare engine takes no locks, so nothing else may write a key while it is in doubt.
  const free = ['a', 'b', 'c']
    .map((it) => `two-phase-${it}`)
    .filter((it) => !inDoubt.some((name) => name.startsWith(it)));
  const name = isNew ? `${random.pick(free)}=${label}` : random.pick(inDoubt);
  const [key, value] = name.split('=');
  const row = rowName(PREPARED_TABLE, name);
  if (isNew) {
    const writes = [{ family: 'default', type: 'put', key, value: utf8(value) }] as const;
    const run = ({ database }: { database: Database }): void =>
      void database.prepare(name, batchOf(database, writes), { sync });
    return { description: `prepare ${name}`, changes: [[row, 'in doubt']], durability, run };
  }
  const commits = random.chance(0.7);
  return {
    description: `${commits ? 'commit' : 'roll back'} ${name}`,
    changes: commits
      ? [
          [row, null],
          [rowName('default', key), value],
        ]
      : [[row, null]],
    durability,
    run: ({ database }) => void database[commits ? 'commitPrepared' : 'rollbackPrepared'](name, { sync }),
  };
};

export const drawIngestion: DrawOperation = ({ random, keys, label }) => {
  const chosen = random.shuffled(keys).slice(0, 4).sort();
  // The second is seldom written, so its flush often has nothing to do.
  const family = random.pick(['default', 'filtered']);
  const changes = chosen.map(
    (key): Change => [rowName(family, key), random.chance(0.75) ? `ingested-${label}` : null],
  );
  const [moveFiles, isSynced] = [random.chance(0.5), random.chance(0.5)];
  const write = (fs: FileSystem, path: string): void => {
    const writer = new SstFileWriter(fs, path);
    try {
      for (const [at, [, text]] of changes.entries()) {
        if (text === null) writer.delete(utf8(chosen[at]));
        else writer.put(utf8(chosen[at]), utf8(text));
      }
      writer.finish();
    } finally {
      writer.close();
    }
  };
  const row = rowName(COPY_TABLE, moveFiles ? FOLDERS.moved : FOLDERS.exported);
  return {
    description: `ingest ${chosen.join(', ')}${moveFiles ? ' by link' : ''}`,
    changes,
    durability: 'synced',
    run: ({ database, fs, pathOf, beside }) => {
      const path = pathOf(moveFiles ? FOLDERS.moved : FOLDERS.exported);
      const ingest = (): void =>
        database.ingestExternalFile(familyOf(database, family), [path], { moveFiles });
      // Another program's writer need not sync.
      const careless = new InterceptedFileSystem(fs, (call, proceed) =>
        call.name === 'sync' ? (undefined as never) : proceed(),
      );
      const values = (moveFiles ? ['torn', 'whole', null] : [null, 'torn', 'whole']).map(
        (it): Change => [row, it],
      );
      beside(values, () => {
        write(moveFiles && !isSynced ? careless : fs, path);
        if (moveFiles) ingest();
        else fs.syncDirectory(pathOf(''));
      });
      if (!moveFiles) ingest();
    },
  };
};

/** Lets a second pass. */
export const drawTick: DrawOperation = ({ rows, usesWal }) => {
  const seconds = secondsIn(rows) + 1;
  const expired = rowsOf(rows, 'expiring').filter(([, value]) => hasExpired(value, seconds));
  return {
    description: `second ${seconds} begins`,
    changes: [
      [rowName('default', CLOCK_KEY), `${seconds}`],
      ...expired.map(([key]): Change => [rowName('expiring', key), null]),
    ],
    durability: 'synced',
    run: ({ database }) => {
      database.put(familyOf(database, 'default'), utf8(CLOCK_KEY), utf8(`${seconds}`), {
        disableWAL: !usesWal,
        sync: usesWal,
      });
      if (!usesWal) database.flush();
    },
  };
};
