import { utf8 } from '../../../engine/lsm/encoding/coding.js';
import { EngineError } from '../../../engine/lsm/errors.js';
import type { DatabaseIterator } from '../../../engine/lsm/read/database-iterator.js';
import { command } from '../command.js';
import { FAMILY_OPTION, hexOption, withDirectory, withKey, word } from './db-options.js';
import { familyNamed, readDatabase, warnIfInStore, writeDatabase } from './open-database.js';
import { bytesOf, hexOf, printAll } from './text.js';

interface KeyFlags {
  readonly dir: string;
  readonly key: string;
  readonly columnFamily: string;
  readonly hex: boolean;
}

/** The value as it is to be printed. */
export function getValue({ dir, key, columnFamily, hex }: KeyFlags): Uint8Array {
  const wanted = bytesOf('key', key, hex);
  const value = readDatabase(dir, (database) => database.get(familyNamed(database, columnFamily), wanted));
  if (value !== undefined) return hex ? utf8(hexOf(value)) : value;
  throw new EngineError('not-found', `there is no key "${key}" in column family ${columnFamily}`);
}

/** Without a value, deletes the key. When it returns, the change is durable. */
export function changeValue(
  flags: KeyFlags & { readonly value?: string; readonly createIfMissing?: boolean },
): void {
  const { dir, columnFamily: familyName, hex, createIfMissing } = flags;
  const key = bytesOf('key', flags.key, hex);
  const value = flags.value === undefined ? undefined : bytesOf('value', flags.value, hex);
  writeDatabase(dir, { createIfMissing, familyName }, (database) => {
    const family = familyNamed(database, familyName);
    if (value === undefined) database.delete(family, key, { sync: true });
    else database.put(family, key, value, { sync: true });
  });
  warnIfInStore(
    dir,
    'this change bypasses its binlog and its indexes: recovery may undo it or refuse the store',
  );
}

export const getCommand = command(
  'get <dir> <key>',
  "Print a key's value; exit with 2 if it has none",
  (parser) =>
    withKey(parser)
      .example('$0 db get notes colour', '')
      .example('$0 db get store/db 0x00000004 --column-family __system__ --hex', ''),
  (flags) => printAll([getValue(flags), utf8('\n')]),
);

export const putCommand = command(
  'put <dir> <key> <value>',
  "Set a key's value, durably",
  (parser) =>
    withKey(parser)
      .positional('value', word('Taken as the key is'))
      .nargs('value', 1)
      .option('create-if-missing', {
        type: 'boolean',
        nargs: 0,
        default: false,
        describe: 'Create the column family, and in a new or empty folder the database',
      })
      .example('$0 db put notes colour blue --create-if-missing', ''),
  (flags) => changeValue(flags),
);

export const deleteCommand = command(
  'delete <dir> <key>',
  'Delete a key, durably, whether or not it has a value',
  (parser) => withKey(parser).example('$0 db delete notes colour', ''),
  ({ dir, key, columnFamily, hex }) => changeValue({ dir, key, columnFamily, hex }),
);

export const listCommand = command(
  'list-column-families <dir>',
  'Print the column families, one a line',
  (parser) => withDirectory(parser).example('$0 db list-column-families store/db', ''),
  ({ dir }) => {
    for (const { name } of readDatabase(dir, (database) => database.columnFamilies())) console.log(name);
  },
);

export const scanCommand = command(
  'scan <dir>',
  "Print a column family's keys and values, as ldb scan does",
  (parser) =>
    withDirectory(parser)
      .option('column-family', FAMILY_OPTION)
      .option('hex', hexOption())
      .example('$0 db scan store/db --column-family link_primary --hex', ''),
  ({ dir, columnFamily, hex }) =>
    readDatabase(dir, (database) =>
      printAll(rowsOf(database.iterator(familyNamed(database, columnFamily)), hex)),
    ),
);

/** Without `hex`, ldb prints a key or value only up to its first zero byte. So does this, but it says so. */
function* rowsOf(iterator: DatabaseIterator, hex: boolean): Generator<Uint8Array> {
  let hasCut = false;
  const shown = (bytes: Uint8Array): Uint8Array => {
    if (hex) return Buffer.from(hexOf(bytes));
    const zero = bytes.indexOf(0);
    if (zero >= 0 && !hasCut)
      console.error('powercut: keys and values end at a zero byte here; --hex shows them whole');
    hasCut ||= zero >= 0;
    return zero < 0 ? bytes : bytes.subarray(0, zero);
  };
  const [between, end] = [Buffer.from(' : '), Buffer.from('\n')];
  for (iterator.seekToFirst(); iterator.valid; iterator.next()) {
    yield* [shown(iterator.key()), between, shown(iterator.value()), end];
  }
}
