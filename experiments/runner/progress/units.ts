import { hostLabel } from './host-label.js';

export interface Unit<Value> {
  readonly value: Value;
  /** The label of the host that did it. Times from different hosts must not be pooled in silence. */
  readonly host: string;
}

/** Pieces of work that are done once, however often their command is started. */
export interface Units {
  /** Of those that are finished. */
  keys(): string[];
  /** The finished unit, or else does it. The value must be fit to send between threads. */
  once<Value>(key: string, work: () => Value | Promise<Value>): Promise<Unit<Value>>;
}

/** For work that need not outlive its process. */
export const UNSTORED: Units = {
  keys: () => [],
  once: async (_key, work) => ({ value: await work(), host: hostLabel() }),
};
