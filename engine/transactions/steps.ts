import { EngineError } from '../lsm/errors.js';

/** What a client waits for. It must not be resumed until this returns true. */
export interface Wait {
  (): boolean;
  /** Present if time alone can end the wait. */
  readonly timer?: Timer;
}

export interface Timer {
  /** Until the wait may end by itself. Infinity if it never will. */
  remainingMs(): number;
  /** Lets that much time pass. For a driver that has no client left to resume. */
  elapse(): void;
}

/**
 * A client's work, as a coroutine. It yields a `Wait` when it needs a lock or its commit group, and
 * whoever drives the clients chooses who goes on.
 */
export type Steps<T = void> = Generator<Wait, T, void>;

/**
 * Resumes one of the clients that can go on, as `choose` says, until all have ended. When none can,
 * time passes up to the nearest timeout.
 */
export function runClients(clients: readonly Steps<unknown>[], choose: (count: number) => number): void {
  const waits = new Map<Steps<unknown>, Wait>(clients.map((client) => [client, () => true]));
  while (waits.size > 0) {
    const ready = [...waits].filter(([, wait]) => wait());
    if (ready.length === 0) {
      if (passTime(waits.values())) continue;
      throw new EngineError('stuck', 'every client waits for another');
    }
    const [client] = ready[ready.length === 1 ? 0 : choose(ready.length)];
    const step = client.next();
    if (step.done) waits.delete(client);
    else waits.set(client, step.value);
  }
}

/** Runs the only client to its end. A wait that cannot end fails inside the client, so that it can tidy up. */
export function runAlone<T>(client: Steps<T>): T {
  let step = client.next();
  while (!step.done) {
    if (step.value()) step = client.next();
    else if (!passTime([step.value]))
      step = client.throw(new EngineError('stuck', 'the only client waits for another'));
  }
  return step.value;
}

/** Runs down the timer that is nearest to its end. False if time would end none of the waits. */
export function passTime(waits: Iterable<Wait>): boolean {
  let nearest: Timer | undefined;
  let leastMs = Number.POSITIVE_INFINITY;
  for (const { timer } of waits) {
    const remainingMs = timer?.remainingMs() ?? Number.POSITIVE_INFINITY;
    if (remainingMs < leastMs) [nearest, leastMs] = [timer, remainingMs];
  }
  nearest?.elapse();
  return nearest !== undefined;
}
