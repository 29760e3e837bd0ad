import type { DatabaseIterator } from '../../../engine/lsm/read/database-iterator.js';
import { command } from '../command.js';
import { hexOf } from './byte-text.js';
import { FAMILY_OPTION, hexOption, withDirectory } from './db-options.js';
import { familyNamed, readDatabase } from './open-database.js';
import { printAll } from './standard-output.js';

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
