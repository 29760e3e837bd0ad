import { batchOf } from 'powercut/engine';

/** @type {import('powercut/engine').SchemeDefinition[]} */
export const schemes = [
  {
    name: 'replay-all',
    description: 'No WAL; recovery replays the whole binlog',
    usesWal: false,
    keepsLsns: false,
    safe: true,
    create: ({ database, binlog, position, replayFrom }) => ({
      apply(transaction) {
        database.write(batchOf(transaction.items), { disableWAL: true });
      },
      // There is no undo, so a table must never hold a transaction that the binlog may yet lose.
      installingFlush: (_family, lastSequence) => binlog.vouchThroughLsn(lastSequence),
      newestPersistedTsn: position,
      oldestNeededTsn: () => 1,
      recover() {
        for (const transaction of replayFrom(1)) this.apply(transaction);
      },
    }),
  },
];
