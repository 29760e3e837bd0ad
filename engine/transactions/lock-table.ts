import { EngineError } from '../lsm/errors.js';
import type { Steps } from './steps.js';

/** Exclusive locks on named things, granted in the order asked for. An owner is any object. */
export class LockTable {
  /** The first in each queue holds the lock. */
  readonly #queues = new Map<string, object[]>();
  /** The locks that each owner holds or waits for. */
  readonly #asked = new Map<object, Set<string>>();
  readonly #awaited = new Map<object, string>();

  /**
   * Waits for the lock. Fails with `deadlock`, at once, if waiting would close a circle, and with `closed`
   * if the owner's locks are released meanwhile. An owner that stops waiting leaves the queue.
   */
  *acquire(owner: object, name: string): Steps {
    const queue = this.#queues.get(name) ?? [];
    if (queue[0] === owner) return;
    // The search for circles follows one wait per owner, and would never leave a circle that it had missed.
    if (this.#awaited.has(owner)) throw new EngineError('invalid-argument', 'still waiting for another lock');
    for (let holder: object | undefined = queue[0]; holder !== undefined; holder = this.#blockerOf(holder)) {
      if (holder === owner) throw new EngineError('deadlock', 'deadlock: roll back and try again');
    }
    queue.push(owner);
    this.#queues.set(name, queue);
    this.#asked.set(owner, (this.#asked.get(owner) ?? new Set<string>()).add(name));
    if (queue[0] === owner) return;
    this.#awaited.set(owner, name);
    try {
      yield () => queue[0] === owner || !queue.includes(owner);
      if (queue[0] !== owner) throw new EngineError('closed', 'the transaction ended while it waited');
    } finally {
      this.#awaited.delete(owner);
      if (queue[0] !== owner) this.#release(owner, name);
    }
  }

  releaseAll(owner: object): void {
    for (const name of this.#asked.get(owner) ?? []) this.#release(owner, name);
    this.#asked.delete(owner);
  }

  #release(owner: object, name: string): void {
    if (!this.#asked.get(owner)?.delete(name)) return;
    const queue = this.#queues.get(name) as object[];
    queue.splice(queue.indexOf(owner), 1);
    if (queue.length === 0) this.#queues.delete(name);
  }

  #blockerOf(owner: object): object | undefined {
    const name = this.#awaited.get(owner);
    const holder = name === undefined ? undefined : this.#queues.get(name)?.[0];
    return holder === owner ? undefined : holder;
  }
}
