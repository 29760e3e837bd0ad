import type { FaultKind } from '../plan/plan-schema.js';

/** Gives a class another method for as long as the bug is planted. It gets the real one to build on. */
export type Replace = <Instance extends object, Name extends keyof Instance>(
  owner: { readonly prototype: Instance },
  name: Name,
  method: Instance[Name] extends (...parameters: infer Parameters) => infer Result
    ? (self: Instance, real: (...parameters: Parameters) => Result, ...parameters: Parameters) => Result
    : never,
) => void;

/** A bug that is put into the store from outside. The store's code knows nothing of it. */
export interface PlantedBug {
  readonly name: string;
  /** The report that it comes from. */
  readonly source: string;
  readonly planted: string;
  /** Why the bug as reported cannot be had here, if so. */
  readonly differs?: string;
  /** The setting in which the faulty code runs at all. All else about the hunt is the same for every bug. */
  readonly setting: {
    readonly scheme: string;
    readonly workload?: string;
    readonly syncBinlog?: number;
    readonly faults?: readonly FaultKind[];
  };
  plant(replace: Replace): void;
}
