import { EngineError } from '../lsm/errors.js';
import type { Steps } from './steps.js';

/** Exclusive locks on named things, granted in the order asked for. An owner is any object. */
export class LockTable {
  /** The first in each queue holds the lock. */
  readonly #queues = new Map<string, object[]>();
  readonly #asked = new Map<object, string[]>();

  /** Waits for the lock. Fails with `deadlock`, at once, if waiting would close a circle. */
  *acquire(owner: object, name: string): Steps {
    const queue = this.#queues.get(name) ?? [];
    if (queue[0] === owner) return;
    for (let holder: object | undefined = queue[0]; holder !== undefined; holder = this.#blockerOf(holder)) {
      if (holder === owner) throw new EngineError('deadlock', 'deadlock: roll back and try again');
    }
    queue.push(owner);
    this.#queues.set(name, queue);
    if (this.#asked.get(owner)?.push(name) === undefined) this.#asked.set(owner, [name]);
    if (queue[0] !== owner) yield () => queue[0] === owner;
  }

  releaseAll(owner: object): void {
    for (const name of this.#asked.get(owner) ?? []) {
      const queue = this.#queues.get(name) as object[];
      queue.splice(queue.indexOf(owner), 1);
      if (queue.length === 0) this.#queues.delete(name);
    }
    this.#asked.delete(owner);
  }

  /** An owner can be waiting only for the last lock that it asked for. */
  #blockerOf(owner: object): object | undefined {
    const holder = this.#queues.get(this.#asked.get(owner)?.at(-1) as string)?.[0];
    return holder === owner ? undefined : holder;
  }
}
