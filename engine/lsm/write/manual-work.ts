import type { BackgroundWork } from '../background/background-work.js';
import type { FileKeeper } from '../background/file-keeper.js';
import { type CompactRangeOptions, ManualCompaction } from '../background/manual-compaction.js';
import type { EngineParts } from '../state/engine-parts.js';
import type { Family } from '../state/family.js';
import type { FlushControl } from './flush-control.js';
import { Ingestion, type IngestOptions } from './ingestion.js';
import type { WritePath } from './write-path.js';

/** Changes to the tables that a caller asks for and waits for. Each is durable when it returns. */
export class ManualWork {
  readonly #parts: EngineParts;
  readonly #background: BackgroundWork;
  readonly #flushes: FlushControl;
  readonly #files: FileKeeper;

  constructor(parts: EngineParts, background: BackgroundWork, flushes: FlushControl, files: FileKeeper) {
    this.#parts = parts;
    this.#background = background;
    this.#flushes = flushes;
    this.#files = files;
  }

  compactRange(family: Family, options: CompactRangeOptions): void {
    const manual = new ManualCompaction(this.#parts, family, options);
    this.#flushes.flush([family]);
    this.#background.withFamilyReserved(family, () => {
      for (const compaction of manual.compactions()) this.#background.compactNow(family, compaction);
    });
    this.#files.deleteObsoleteFiles();
  }

  ingest(family: Family, paths: readonly string[], options: IngestOptions, writes: WritePath): void {
    const ingestion = new Ingestion(this.#parts, family, paths, options);
    this.#flushes.flush(this.#parts.options.atomicFlush ? this.#parts.versions.families : [family]);
    this.#background.withFamilyReserved(family, () =>
      ingestion.run(writes.lastSequence + 1, (last) => writes.advanceTo(last)),
    );
  }

  finishDueJobs(): void {
    this.#background.startDueJobs();
    this.#parts.health.waitUntil(() => this.#background.isIdle);
    this.#files.deleteObsoleteFiles();
  }

  /** Makes every write durable, in the WAL or else in a table, and starts no compaction for it. */
  settleForClose(): void {
    const { wal, versions } = this.#parts;
    this.#background.startNoMoreCompactions();
    wal.sync();
    this.#flushes.request(
      versions.families.filter(({ active, sealed }) =>
        [active, ...sealed].some((each) => each.hasUnloggedItems && !each.flushQueued),
      ),
    );
    this.finishDueJobs();
  }
}
