/** What a database has done since it was opened. */
export class Counters {
  keysWritten = 0;
  /** Of the batches, as they would be in the WAL. */
  bytesWritten = 0;
  walBytes = 0;
  walSyncs = 0;
  /** Writes that had to wait, and writes that were slowed down. */
  writeStops = 0;
  writeSlowdowns = 0;

  /** By `get` and `multiGet`. */
  keysRead = 0;
  keysFound = 0;
  bytesRead = 0;
  memtableHits = 0;
  /** Tables in which a point read had to look at a data block. */
  tablesSearched = 0;
  /** Tables that a filter ruled out, for a point read and for a prefix seek. */
  bloomFilterUseful = 0;
  bloomFilterPrefixUseful = 0;
  tableOpens = 0;

  flushes = 0;
  flushWriteBytes = 0;
  /** All that were installed, trivial moves and FIFO's deletions among them. */
  compactions = 0;
  trivialMoves = 0;
  /** The jobs of the compactions that were split. */
  subcompactions = 0;
  /** Flushes, compactions and subcompactions whose tables a worker thread wrote. */
  workerJobs = 0;
  compactReadBytes = 0;
  compactWriteBytes = 0;
  ingestedBytes = 0;
  manifestRollOvers = 0;
}

/** A ratio is 0 while it has nothing to divide by. */
export interface Statistics extends Readonly<Counters> {
  /** Of the cache as a whole, which other databases may share. */
  readonly blockCacheHits: number;
  readonly blockCacheMisses: number;
  /** 0 unless the cache is a simulated one. */
  readonly simulatedCacheHits: number;
  readonly simulatedCacheMisses: number;
  /** Tables searched for each key read. */
  readonly readAmplification: number;
  /** Bytes put into WALs and tables, for each byte written or ingested. */
  readonly writeAmplification: number;
  /** Bytes in tables, for each byte of the estimated live data. */
  readonly spaceAmplification: number;
}
