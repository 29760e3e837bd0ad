import type { SchemeDefinition } from '../relational/persistence-scheme.js';
import { BinlogOnlyScheme } from './binlog-only-scheme.js';

/** The paper's naive approach. It cannot tell what the tables hold, so it keeps and replays the whole binlog. */
export class WalOffScheme extends BinlogOnlyScheme {
  oldestNeededTsn(): number {
    return 1;
  }
}

export const walOff: SchemeDefinition = {
  name: 'wal-off',
  description: 'No WAL; recovery replays the whole binlog.',
  usesWal: false,
  keepsLsns: false,
  safe: true,
  create: (context) => new WalOffScheme(context),
};
