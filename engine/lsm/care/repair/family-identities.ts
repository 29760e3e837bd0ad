import { BYTEWISE } from '../../encoding/comparator.js';
import type { ManifestRemains } from './manifest-remains.js';
import type { DescribedFamily } from './options-remains.js';
import type { FoundTable } from './table-remains.js';

export interface FamilyIdentity {
  readonly id: number;
  readonly name: string;
  readonly comparatorName: string;
  /** As its tables give it; empty if none does. */
  readonly mergeOperatorName: string;
  readonly stampsValues: boolean;
  /** Such a family does not open with a table below level 0. */
  readonly isFifo: boolean;
}

export interface FamilyEvidence {
  readonly manifest: ManifestRemains;
  /** Whether no edit of the MANIFEST is lost, so that it knows every family. */
  readonly isManifestWhole: boolean;
  readonly tables: readonly FoundTable[];
  readonly described: readonly DescribedFamily[];
  /** The ids that the WALs write to. */
  readonly loggedIds: readonly number[];
}

/** The families that were not dropped, by rising id, and the highest id that was ever given out. */
export function identifyFamilies(
  evidence: FamilyEvidence,
  warn: (warning: string) => void,
): { families: FamilyIdentity[]; maxFamilyId: number } {
  const { manifest, tables, described, loggedIds } = evidence;
  const names = new Map([[0, 'default']]);
  for (const { familyId, properties } of tables) {
    if (familyId && properties.externalFileVersion === 0 && properties.columnFamilyName !== '') {
      names.set(familyId, properties.columnFamilyName);
    }
  }
  for (const { familyId, addFamily } of manifest.edits)
    if (addFamily !== undefined) names.set(familyId, addFamily);
  const usedIds = [...names.keys(), ...loggedIds, ...tables.flatMap(({ familyId }) => familyId ?? [])];
  const knownUpTo = manifest.state?.maxFamilyId ?? 0;
  const ids = new Set(usedIds.filter((id) => id > knownUpTo || (manifest.state?.families.has(id) ?? true)));
  let maxFamilyId = usedIds.reduce((highest, id) => Math.max(highest, id), knownUpTo);
  // A name that has two ids was dropped and made again.
  for (const [id, name] of names) {
    if (!ids.has(id) || [...names].some(([other, same]) => same === name && other > id)) ids.delete(id);
  }
  if (!evidence.isManifestWhole) {
    for (const [id, name] of namesByOrder(names, ids, described, maxFamilyId, knownUpTo)) {
      if (ids.has(id))
        warn(`only the order in the OPTIONS file says that column family ${id} is called ${name}`);
      names.set(id, name);
      ids.add(id);
      maxFamilyId = Math.max(maxFamilyId, id);
    }
  }
  const families = [...ids]
    .sort((a, b) => a - b)
    .map((id) => {
      if (!names.has(id)) warn(`the name of column family ${id} is lost; it is now called recovered-${id}`);
      return describe(id, names.get(id) ?? `recovered-${id}`, evidence);
    });
  return { families, maxFamilyId };
}

/**
 * Ids for the names that only the OPTIONS file has. It lists families by rising id, which settles a name's
 * id only if no family near it was dropped. Any other name gets a new id, and so an empty family.
 */
function namesByOrder(
  names: ReadonlyMap<number, string>,
  liveIds: ReadonlySet<number>,
  described: readonly DescribedFamily[],
  maxFamilyId: number,
  knownUpTo: number,
): Map<number, string> {
  const idOf = new Map([...names].filter(([id]) => liveIds.has(id)).map(([id, name]) => [name, id]));
  const assigned = new Map<number, string>();
  const unplaced: string[] = [];
  let pending: string[] = [];
  let previous = knownUpTo;
  const settle = (fits: boolean): void => {
    for (const [index, name] of pending.entries()) {
      if (fits && !names.has(previous + 1 + index)) assigned.set(previous + 1 + index, name);
      else unplaced.push(name);
    }
    pending = [];
  };
  for (const { name } of described) {
    const id = idOf.get(name);
    if (id === undefined) {
      pending.push(name);
      continue;
    }
    settle(id - previous - 1 === pending.length);
    previous = Math.max(previous, id);
  }
  settle(maxFamilyId <= previous + pending.length);
  let next = Math.max(maxFamilyId, ...assigned.keys());
  for (const name of unplaced) assigned.set(++next, name);
  return assigned;
}

function describe(id: number, name: string, { manifest, tables, described }: FamilyEvidence): FamilyIdentity {
  const own = tables.filter(({ familyId }) => familyId === id).map(({ properties }) => properties);
  const comparatorName =
    manifest.edits.find((edit) => edit.familyId === id && edit.comparator !== undefined)?.comparator ??
    own.at(-1)?.comparatorName ??
    described.find((family) => family.name === name)?.comparatorName ??
    BYTEWISE.name;
  const mergeOperatorName = own.findLast((table) => table.mergeOperatorName !== '')?.mergeOperatorName ?? '';
  const stampsValues = manifest.edits.some((edit) => edit.familyId === id && edit.stampsValues);
  const isFifo = described.some((family) => family.name === name && family.isFifo);
  return { id, name, comparatorName, mergeOperatorName, stampsValues, isFifo };
}
