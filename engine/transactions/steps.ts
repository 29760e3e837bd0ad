/** What a client waits for. It must not be resumed until this returns true. */
export type Wait = () => boolean;

/**
 * A client's work, as a coroutine. It yields a `Wait` when it needs a lock or its commit group, and
 * whoever drives the clients chooses who goes on.
 */
export type Steps<T = void> = Generator<Wait, T, void>;
