/** The schemes, workloads and models that a plan can name: those built in, then those of loaded modules. */

import type { SchemeDefinition } from '../../../engine/relational/persistence-scheme.js';
import { findScheme as findBuiltInScheme, SCHEME_NAMES } from '../../../engine/schemes/registry.js';
import { MODELS, type PersistenceModel } from '../../../faultfs/models/models.js';
import { WORKLOADS } from '../../../workloads/registry.js';
import type { WorkloadDefinition } from '../../../workloads/workload.js';
import { UsageError } from '../../usage-error.js';

/** What a module exports. It may leave out any two. */
export interface Extension {
  readonly schemes?: readonly SchemeDefinition[];
  readonly workloads?: readonly WorkloadDefinition[];
  readonly models?: readonly PersistenceModel[];
}

export type Kind = keyof Extension;

export const KINDS: readonly Kind[] = ['schemes', 'workloads', 'models'];

/** It runs on the bare engine, with no tables and no binlog, and so has no definition. */
export const ENGINE_WORKLOAD = 'engine';

/** By the path of the module, as it is shown in messages. Each thread has its own. */
const extensions = new Map<string, Extension>();

function added<K extends Kind>(kind: K): NonNullable<Extension[K]>[number][] {
  return [...extensions.values()].flatMap(
    (extension): readonly NonNullable<Extension[K]>[number][] => extension[kind] ?? [],
  );
}

const nameOf = ({ name }: { name: string }): string => name;

/** For messages: `act-N` stands for a family of names. */
export function schemeNames(): string[] {
  return [...SCHEME_NAMES, ...added('schemes').map(nameOf)];
}

export function workloadNames(): string[] {
  return [...WORKLOADS.map(nameOf), ENGINE_WORKLOAD, ...added('workloads').map(nameOf)];
}

export function modelNames(): string[] {
  return [...MODELS, ...added('models')].map(nameOf);
}

export function findScheme(name: string): SchemeDefinition | undefined {
  return findBuiltInScheme(name) ?? added('schemes').find((scheme) => scheme.name === name);
}

export function findWorkload(name: string): WorkloadDefinition | undefined {
  return [...WORKLOADS, ...added('workloads')].find((workload) => workload.name === name);
}

export function findModel(name: string): PersistenceModel | undefined {
  return [...MODELS, ...added('models')].find((model) => model.name === name);
}

export function modelNamed(name: string): PersistenceModel {
  const model = findModel(name);
  if (model !== undefined) return model;
  throw new UsageError(`unknown model "${name}"; use one of ${modelNames().join(', ')}`);
}

/** The module that defines the name. Undefined for one that is built in, or unknown. */
export function moduleOf(kind: Kind, name: string): string | undefined {
  return [...extensions].find(([, extension]) => extension[kind]?.some((it) => it.name === name))?.[0];
}

/** Adds all that the module defines or, if one of its names is taken, nothing. */
export function addExtension(module: string, extension: Extension): void {
  for (const kind of KINDS) {
    const names = (extension[kind] ?? []).map(nameOf);
    for (const [at, name] of names.entries()) {
      const clash = names.indexOf(name) < at ? 'stands twice' : clashOf(kind, name);
      if (clash === undefined) continue;
      throw new UsageError(`${module}: the ${kind.slice(0, -1)} "${name}" ${clash}; give it another name`);
    }
  }
  extensions.set(module, extension);
}

function clashOf(kind: Kind, name: string): string | undefined {
  const other = moduleOf(kind, name);
  if (other !== undefined) return `is defined by ${other} too`;
  const names = { schemes: schemeNames, workloads: workloadNames, models: modelNames }[kind]();
  const isTaken =
    names.some((taken) => taken.toLowerCase() === name) || (kind === 'schemes' && findScheme(name));
  return isTaken ? 'is built in' : undefined;
}
