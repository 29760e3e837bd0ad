import type { Clock } from '../lsm/clock.js';
import { keyName } from '../lsm/encoding/key-name.js';
import { EngineError } from '../lsm/errors.js';
import type { ColumnFamily } from '../lsm/hooks.js';
import { LockClock } from './lock-clock.js';
import type { Steps, Wait } from './steps.js';

export type LockMode = 'shared' | 'exclusive';

export interface LockManagerOptions {
  /** Without one, time passes only while every client waits. */
  readonly clock?: Clock;
  /** The most keys that may be locked in one column family. No limit unless it is positive. */
  readonly maxNumLocks?: number;
}

export interface LockOptions {
  /** 0 never waits. A negative one, the default, waits without end. */
  readonly timeoutMs?: number;
  /** True by default. */
  readonly deadlockDetect?: boolean;
  /** 50 by default. As in RocksDB, a longer chain of waits counts as a deadlock. */
  readonly deadlockDetectDepth?: number;
}

interface Lock {
  readonly name: string;
  readonly familyId: number;
  readonly holders: Map<object, LockMode>;
  readonly queue: Request[];
}

interface Request {
  readonly owner: object;
  readonly lock: Lock;
  readonly mode: LockMode;
  readonly deadlineMs: number;
}

const NEVER = Number.POSITIVE_INFINITY;
/** The expiration of an owner that has lost a lock. No clock and no new expiration revives it. */
const LOCKS_TAKEN = Number.NEGATIVE_INFINITY;

/**
 * Shared and exclusive locks on keys. An owner is any object, and waits for one lock at a time. No request
 * passes an earlier one that it conflicts with, except an upgrade, for which all the others wait anyway.
 */
export class LockManager {
  readonly #clock: LockClock;
  readonly #maxNumLocks: number;
  readonly #locks = new Map<string, Lock>();
  readonly #countByFamily = new Map<number, number>();
  readonly #held = new Map<object, Set<Lock>>();
  readonly #waiting = new Map<object, Request>();
  readonly #expiresAtMs = new Map<object, number>();

  constructor({ clock, maxNumLocks = -1 }: LockManagerOptions = {}) {
    this.#clock = new LockClock(clock);
    this.#maxNumLocks = maxNumLocks > 0 ? maxNumLocks : NEVER;
  }

  /** The keys that are held or waited for. */
  get size(): number {
    return this.#locks.size;
  }

  /**
   * Waits for the lock. Fails with `deadlock`, `timed-out`, `busy` at `maxNumLocks`, or `closed` if all the
   * owner's locks are released meanwhile. After a failure the owner holds what it held before.
   */
  *acquire(
    owner: object,
    family: ColumnFamily,
    key: Uint8Array,
    mode: LockMode = 'exclusive',
    { timeoutMs = -1, deadlockDetect = true, deadlockDetectDepth = 50 }: LockOptions = {},
  ): Steps {
    // The search for circles follows one wait per owner.
    if (this.#waiting.has(owner)) throw new EngineError('invalid-argument', 'still waiting for another lock');
    const lock = this.#lockOf(family, key, this.#maxNumLocks);
    const held = lock.holders.get(owner);
    if (held === 'exclusive' || held === mode) return;
    const request: Request = { owner, lock, mode, deadlineMs: this.#clock.after(timeoutMs) };
    if (held === undefined) lock.queue.push(request);
    else lock.queue.unshift(request);
    this.#waiting.set(owner, request);
    try {
      while (this.#blockersOf(request).length > 0) {
        if (this.#clock.hasReached(request.deadlineMs))
          throw new EngineError(
            'timed-out',
            `a key of ${family.name} was still locked after ${timeoutMs} ms`,
          );
        if (deadlockDetect) this.#checkForDeadlock(request, deadlockDetectDepth);
        yield this.#waitFor(request);
        if (this.#waiting.get(owner) !== request)
          throw new EngineError('closed', 'the transaction ended while it waited');
      }
      this.#grant(request);
    } finally {
      this.#leaveQueue(request);
    }
  }

  /** For recovery, which must not fail or wait: an exclusive lock, whatever the limit and whoever else has it. */
  restore(owner: object, family: ColumnFamily, key: Uint8Array): void {
    this.#hold(owner, this.#lockOf(family, key, NEVER), 'exclusive');
  }

  modeHeld(owner: object, family: ColumnFamily, key: Uint8Array): LockMode | undefined {
    return this.#locks.get(keyName(family.id, key))?.holders.get(owner);
  }

  /** Makes a lock that the owner holds a shared one. */
  downgrade(owner: object, family: ColumnFamily, key: Uint8Array): void {
    const holders = this.#locks.get(keyName(family.id, key))?.holders;
    if (holders?.has(owner)) holders.set(owner, 'shared');
  }

  /** Harmless if the owner does not hold it. */
  release(owner: object, family: ColumnFamily, key: Uint8Array): void {
    const lock = this.#locks.get(keyName(family.id, key));
    if (lock !== undefined) this.#release(owner, lock);
  }

  /** Also ends the owner's wait, and forgets its expiration. */
  releaseAll(owner: object): void {
    const request = this.#waiting.get(owner);
    if (request !== undefined) this.#leaveQueue(request);
    for (const lock of this.#held.get(owner) ?? []) this.#release(owner, lock);
    this.#held.delete(owner);
    this.#expiresAtMs.delete(owner);
  }

  /** That long from now, others may take the owner's locks. A negative span means never. */
  setExpiration(owner: object, afterMs: number): void {
    if (this.#expiresAtMs.get(owner) === LOCKS_TAKEN) return;
    if (afterMs < 0) this.#expiresAtMs.delete(owner);
    else this.#expiresAtMs.set(owner, this.#clock.after(afterMs));
  }

  /** An owner that has expired must not commit. */
  isExpired(owner: object): boolean {
    return this.#clock.hasReached(this.#expiresAtMs.get(owner));
  }

  #lockOf(family: ColumnFamily, key: Uint8Array, maxNumLocks: number): Lock {
    const name = keyName(family.id, key);
    const known = this.#locks.get(name);
    if (known !== undefined) return known;
    const count = this.#countByFamily.get(family.id) ?? 0;
    if (count >= maxNumLocks)
      throw new EngineError('busy', `${family.name} has ${count} locked keys, which is maxNumLocks`);
    const lock: Lock = { name, familyId: family.id, holders: new Map(), queue: [] };
    this.#locks.set(name, lock);
    this.#countByFamily.set(family.id, count + 1);
    return lock;
  }

  #blockersOf(request: Request): object[] {
    const blockers = conflictingHolders(request).filter((holder) => !this.isExpired(holder));
    for (const earlier of request.lock.queue) {
      if (earlier === request) break;
      if (conflicts(earlier.mode, request.mode)) blockers.push(earlier.owner);
    }
    return blockers;
  }

  #checkForDeadlock(request: Request, maxDepth: number): void {
    const seen = new Set<object>();
    let level = [request];
    for (let depth = 1; level.length > 0; depth++) {
      const blockers = level.flatMap((each) => this.#blockersOf(each));
      if (blockers.length > 0 && depth > maxDepth)
        throw new EngineError('deadlock', `deadlock assumed: a chain of waits is longer than ${maxDepth}`);
      level = [];
      for (const blocker of blockers) {
        if (blocker === request.owner) throw new EngineError('deadlock', 'deadlock: roll back and try again');
        const next = this.#waiting.get(blocker);
        if (next !== undefined && !seen.has(blocker)) level.push(next);
        seen.add(blocker);
      }
    }
  }

  #waitFor(request: Request): Wait {
    const clock = this.#clock;
    const isOver = () =>
      this.#waiting.get(request.owner) !== request ||
      this.#blockersOf(request).length === 0 ||
      clock.hasReached(request.deadlineMs);
    const nextChangeMs = () =>
      Math.min(
        request.deadlineMs,
        ...conflictingHolders(request)
          .filter((holder) => !this.isExpired(holder))
          .map((holder) => this.#expiresAtMs.get(holder) ?? NEVER),
      );
    const timer = {
      remainingMs: () => nextChangeMs() - clock.nowMs(),
      elapse: () => clock.advanceTo(isOver() ? clock.nowMs() : nextChangeMs()),
    };
    return Object.assign(isOver, { timer });
  }

  #grant(request: Request): void {
    const { owner, lock, mode } = request;
    for (const expired of conflictingHolders(request)) {
      this.#expiresAtMs.set(expired, LOCKS_TAKEN);
      this.#release(expired, lock);
    }
    this.#hold(owner, lock, mode);
  }

  #hold(owner: object, lock: Lock, mode: LockMode): void {
    lock.holders.set(owner, mode);
    this.#held.set(owner, (this.#held.get(owner) ?? new Set<Lock>()).add(lock));
  }

  #leaveQueue(request: Request): void {
    const { owner, lock } = request;
    if (this.#waiting.get(owner) !== request) return;
    this.#waiting.delete(owner);
    lock.queue.splice(lock.queue.indexOf(request), 1);
    this.#forgetIfUnused(lock);
  }

  #release(owner: object, lock: Lock): void {
    if (!lock.holders.delete(owner)) return;
    const held = this.#held.get(owner);
    held?.delete(lock);
    if (held?.size === 0) this.#held.delete(owner);
    this.#forgetIfUnused(lock);
  }

  #forgetIfUnused({ name, familyId, holders, queue }: Lock): void {
    if (holders.size > 0 || queue.length > 0) return;
    this.#locks.delete(name);
    this.#countByFamily.set(familyId, (this.#countByFamily.get(familyId) ?? 1) - 1);
  }
}

function conflicts(a: LockMode, b: LockMode): boolean {
  return a === 'exclusive' || b === 'exclusive';
}

function conflictingHolders({ owner, lock, mode }: Request): object[] {
  const holders: object[] = [];
  for (const [holder, held] of lock.holders)
    if (holder !== owner && conflicts(held, mode)) holders.push(holder);
  return holders;
}
