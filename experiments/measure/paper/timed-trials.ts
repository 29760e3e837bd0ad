import { mkdtempSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import type { Latency, Measurement, ThroughputWindow, Trial } from '../../../analysis/paper/records.js';
import type { ThreadedScheduler } from '../../../engine/lsm/threads/threaded-scheduler.js';
import { InterceptedFileSystem, type Interceptor } from '../../../faultfs/disk/intercepted-file-system.js';
import { JoinedIoCounter } from '../../../faultfs/disk/io-counter.js';
import { RealFileSystem } from '../../../faultfs/disk/real-file-system.js';
import { sleep, slowDisk } from '../../../faultfs/faults/slow-disk.js';
import { countedKind } from '../../plan/file-kinds.js';
import { realDiskScheduler, withScratchFolder } from '../../subjects/host/real-disk.js';
import { AnswerLog, rounded } from './answer-log.js';
import { createTables, RequestSource, runClients } from './clients.js';
import { keepingUp } from './counted-run.js';
import { copyDurably } from './crash-files.js';
import { MeasuredStore, rowsOf } from './measured-store.js';
import { type PaperSettings, type Setup, storeSettings, type WorkPhase } from './setup.js';

/** What the real disk gave. */
export interface Timed {
  readonly measurements: Measurement[];
  readonly throughput: ThroughputWindow[];
  readonly latencies: Latency[];
}

/**
 * Times loads and runs on the real disk. Its worker threads outlive a trial, so they are warm for the next.
 * It forces no garbage collection between trials, as that would take the compiled code with the last store.
 */
export class TimedTrials {
  readonly #scratch: string;
  readonly #host: string;
  /** By the delay of their syncs. */
  readonly #schedulers = new Map<number, ThreadedScheduler>();
  /** Folders of loaded and closed stores, by all that a load depends on. */
  readonly #loaded = new Map<string, string>();
  #counter = new JoinedIoCounter(countedKind);
  #syncMs = 0;

  constructor(scratch: string, host: string) {
    this.#scratch = scratch;
    this.#host = host;
  }

  run(setup: Setup, repetition: number): Timed {
    const { cell, settings } = setup;
    const timed: Timed = { measurements: [], throughput: [], latencies: [] };
    const trial = (phase: WorkPhase): Trial => ({ ...cell, phase, repetition, host: this.#host });
    const timesRun = settings.timed.includes('run');
    const loads = settings.timed.includes('load') || !settings.reopen;
    withScratchFolder(this.#scratch, (directory) => {
      if (!loads) copyDurably(this.#loadedStore(setup), directory);
      let measured = this.#open(setup, directory);
      try {
        if (loads) createTables(measured);
        if (settings.timed.includes('load')) this.#time(measured, settings, trial('load'), timed);
        else if (loads) runClients(measured, new RequestSource(measured.settings, settings, 'load'));
        if (loads && timesRun && settings.reopen) {
          measured.store.close();
          measured = this.#open(setup, directory);
        }
        if (timesRun) this.#time(measured, settings, trial('run'), timed);
      } finally {
        measured.store.abandon();
      }
    });
    return timed;
  }

  forgetLoads(): void {
    for (const folder of this.#loaded.values()) rmSync(folder, { recursive: true, force: true });
    this.#loaded.clear();
  }

  close(): void {
    for (const scheduler of this.#schedulers.values()) scheduler.close();
  }

  #time(measured: MeasuredStore, settings: PaperSettings, trial: Trial, into: Timed): void {
    const source = new RequestSource(measured.settings, settings, trial.phase as WorkPhase);
    const log = new AnswerLog();
    let totalMs = 0;
    const values = measured.costOf(() => {
      // Else the file system's journal would charge the first sync with the last trial's deletions.
      new RealFileSystem().syncDirectory(this.#scratch);
      this.#syncMs = 0;
      const cpuBefore = process.cpuUsage();
      source.restartClock();
      const counts = runClients(measured, source, settings.detail ? log.add : undefined);
      totalMs = source.nowMs();
      const { user, system } = process.cpuUsage(cpuBefore);
      return {
        seconds: rounded(totalMs / 1000),
        throughput: rounded((1000 * (counts.requests ?? 0)) / totalMs),
        cpuSeconds: (user + system) / 1e6,
        syncSeconds: rounded(this.#syncMs / 1000),
        ...counts,
      };
    });
    into.measurements.push(...rowsOf(trial, values));
    if (!settings.detail) return;
    into.latencies.push(...log.latencies().map((latency) => ({ ...trial, ...latency })));
    into.throughput.push(
      ...log.throughput(totalMs, values.commitGroups ?? 0).map((it) => ({ ...trial, ...it })),
    );
  }

  #open(setup: Setup, directory: string): MeasuredStore {
    const { syncDelayMs } = setup.settings;
    const slowness = syncDelayMs > 0 ? { syncDelayMs, byteDelayNs: 0 } : undefined;
    const real = new RealFileSystem();
    const slowed = slowness ? new InterceptedFileSystem(real, slowDisk(slowness, sleep)) : real;
    const scheduler =
      this.#schedulers.get(syncDelayMs) ??
      realDiskScheduler({
        // Scaled memtables stand for large ones, whose flushes all go to a worker.
        smallestJobBytes: 0,
        slowness,
        onIo: ({ counts }) => {
          for (const [kind, each] of counts) this.#counter.add(kind, each);
        },
      });
    this.#schedulers.set(syncDelayMs, scheduler);
    this.#counter = new JoinedIoCounter(countedKind);
    const disk = new InterceptedFileSystem(slowed, this.#timeSyncs);
    return new MeasuredStore(storeSettings(setup), { disk, directory, scheduler, counter: this.#counter });
  }

  readonly #timeSyncs: Interceptor = ({ name }, proceed) => {
    if (name !== 'sync' && name !== 'syncDirectory') return proceed();
    const startMs = performance.now();
    const result = proceed();
    this.#syncMs += performance.now() - startMs;
    return result;
  };

  /** The seeded scheduler loads it, so that no scheme starts all its trials from a luckier tree. */
  #loadedStore(setup: Setup): string {
    const key = JSON.stringify(setup.plan);
    const known = this.#loaded.get(key);
    if (known !== undefined) return known;
    const run = storeSettings(setup);
    const directory = mkdtempSync(join(this.#scratch, 'loaded-'));
    const measured = new MeasuredStore(run, {
      disk: new RealFileSystem(),
      directory,
      scheduler: keepingUp(run),
    });
    try {
      createTables(measured);
      runClients(measured, new RequestSource(run, setup.settings, 'load'));
      measured.store.waitForBackgroundWork();
      measured.store.close();
    } finally {
      measured.store.abandon();
    }
    this.#loaded.set(key, directory);
    return directory;
  }
}
