import { FileSystemError } from '../disk/file-system.js';
import type { Call, CallName, Interceptor } from '../disk/intercepted-file-system.js';
import { SimulatedFile } from '../disk/simulated-file.js';
import { BLOCK_BYTES } from '../models/models.js';
import type { Random } from '../random.js';

/**
 * What a failed sync does with the unsynced bytes.
 * - `clean`: marks them clean, unwritten; reads see them until eviction (ext4, XFS).
 * - `late`: the same, but this sync succeeds and the file's next one fails (ext4 with data=journal).
 * - `revert`: drops them, and reads see the old contents and size (btrfs).
 * - `persisted`: writes them all, and fails nonetheless.
 */
export const SYNC_FAILURES = ['clean', 'late', 'revert', 'persisted'] as const;
export type SyncFailure = (typeof SYNC_FAILURES)[number];

export type Fault =
  /** The call fails and does nothing. */
  | { readonly kind: 'eio' }
  /** Part of a write lands. If the disk `staysFull`, writes and new files fail until `freeSpace`. */
  | { readonly kind: 'enospc'; readonly staysFull: boolean }
  | { readonly kind: 'fsync'; readonly behaviour: SyncFailure }
  /** The process dies before the call. The cache lives on. */
  | { readonly kind: 'kill' };

export interface PlannedFault {
  readonly fault: Fault;
  /** It strikes the `nth` call that matches, counted from 1. */
  readonly matches: (call: Call) => boolean;
  readonly nth: number;
}

export interface Strike {
  readonly fault: Fault;
  readonly call: CallName;
  readonly path: string;
}

/** Thrown by every call of a process that has been killed. */
export class ProcessDeath extends Error {
  override readonly name = 'ProcessDeath';
}

/** Makes chosen calls fail. Sync failures need the simulator directly underneath. */
export class FaultInjector {
  readonly #plan: { readonly planned: PlannedFault; seen: number }[];
  readonly #random: Random;
  readonly #onStrike: (strike: Strike) => void;
  /** The inodes whose next sync fails, whatever they are called by then. */
  readonly #owedErrors = new Set<number>();
  #dead = false;
  #full = false;

  constructor(plan: readonly PlannedFault[], random: Random, onStrike: (strike: Strike) => void) {
    this.#plan = plan.map((planned) => ({ planned, seen: 0 }));
    this.#random = random;
    this.#onStrike = onStrike;
  }

  get dead(): boolean {
    return this.#dead;
  }

  kill(): void {
    this.#dead = true;
  }

  restart(): void {
    this.#dead = false;
  }

  freeSpace(): void {
    this.#full = false;
  }

  readonly intercept: Interceptor = (call, proceed) => {
    if (this.#dead) throw new ProcessDeath('the process has been killed');
    if (this.#full && (call.name === 'write' || call.name === 'create')) throw failure('ENOSPC', call);
    const due = this.#plan.filter(
      (entry) => entry.planned.matches(call) && ++entry.seen === entry.planned.nth,
    );
    if (due.length > 0) this.#strike(due[0].planned.fault, call);
    else if (this.#takeOwedError(call)) throw failure('EIO', call);
    return proceed();
  };

  /** Returns only if the call is to go ahead. */
  #strike(fault: Fault, call: Call): void {
    this.#onStrike({ fault, call: call.name, path: call.path });
    switch (fault.kind) {
      case 'kill':
        this.kill();
        throw new ProcessDeath('the process has been killed');
      case 'enospc':
        this.#full = fault.staysFull;
        if (call.bytes !== undefined) {
          call.file?.writeAt(call.offset ?? 0, call.bytes.subarray(0, this.#random.below(call.bytes.length)));
        }
        throw failure('ENOSPC', call);
      case 'fsync':
        // A directory has no pages to lose: its changes just stay unsynced.
        if (call.file === undefined) throw failure('EIO', call);
        this.#failWriteback(fault.behaviour, call);
        if (fault.behaviour !== 'late') throw failure('EIO', call);
        break;
      case 'eio':
        throw failure('EIO', call);
    }
  }

  #takeOwedError({ name, file }: Call): boolean {
    return name === 'sync' && file instanceof SimulatedFile && this.#owedErrors.delete(file.inode);
  }

  #failWriteback(behaviour: SyncFailure, { file }: Call): void {
    if (!(file instanceof SimulatedFile)) throw new TypeError('only the simulator can fail a sync');
    if (behaviour === 'late') this.#owedErrors.add(file.inode);
    if (behaviour === 'persisted') {
      file.sync();
    } else if (behaviour === 'revert') {
      file.dropUnsynced();
    } else if (this.#random.chance(0.5) || file.syncedSize >= file.size) {
      file.loseUnsynced(0, file.size);
    } else {
      const offset = this.#random.between(file.syncedSize, file.size - 1);
      const page = offset - (offset % BLOCK_BYTES);
      file.loseUnsynced(page, Math.min(file.size, page + BLOCK_BYTES));
    }
  }
}

function failure(code: string, call: Call): FileSystemError {
  return new FileSystemError(code, call.name === 'syncDirectory' ? 'sync' : call.name, call.path);
}
