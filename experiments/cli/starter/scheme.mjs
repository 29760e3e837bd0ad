// A persistence scheme to start from. Commits go to the binlog alone, with no write-ahead log. Now and then
// a checkpoint flushes every column family, and recovery replays the binlog from the last checkpoint on.
// powercut resolves this import by itself, so the folder needs no node_modules.
import { BinlogOnlyScheme, readSchemeRecord, writeSchemeRecord } from 'powercut/engine';

/** Transactions between two checkpoints. */
const INTERVAL = 10;

// A TSN is a transaction's place in the commit order, from 1. The base class puts each commit into the
// memtables, and in recovery replays the binlog from oldestNeededTsn().
class CheckpointScheme extends BinlogOnlyScheme {
  /** The TSN in the durable record. Recovery trusts that tables hold everything up to it. */
  checkpoint = readSchemeRecord(this.context)[0] ?? 0;
  /** The last TSN that this scheme has flushed. */
  flushed = this.checkpoint;

  /** Called after each group of commits. */
  finishGroup() {
    const { database, binlog } = this.context;
    if (binlog.lastTsn - this.flushed < INTERVAL) return;
    // First the rows, and only then the record that vouches for them.
    database.flush();
    writeSchemeRecord(this.context, [binlog.lastTsn]);
    database.flush([this.context.catalog.system]);
    this.checkpoint = binlog.lastTsn;
    this.flushed = binlog.lastTsn;
  }

  /** Replay starts here, and the binlog's segments before it are deleted. */
  oldestNeededTsn() {
    return this.checkpoint + 1;
  }
}

/** @type {import('powercut/engine').SchemeDefinition[]} */
export const schemes = [
  {
    name: 'checkpoint',
    description: `Flushes every column family each ${INTERVAL} transactions, and replays from there`,
    usesWal: false,
    // Replay may apply an item twice, and at a new sequence number.
    keepsLsns: false,
    // Any violation is a surprise.
    safe: true,
    create: (context) => new CheckpointScheme(context),
  },
];
