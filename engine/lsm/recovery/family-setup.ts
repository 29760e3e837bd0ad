import { BUILT_IN_COMPARATORS, type Comparator } from '../encoding/comparator.js';
import { EngineError } from '../errors.js';
import type { ColumnFamily } from '../hooks.js';
import { type ResolvedFamilyOptions, resolveFamilyOptions } from '../options/options.js';
import type { EngineParts } from '../state/engine-parts.js';
import { Family } from '../state/family.js';
import type { StoredFamily } from '../version/manifest-reader.js';
import type { OpenSettings } from './open-settings.js';

const COMPARATORS = Object.values(BUILT_IN_COMPARATORS);

export function newFamily(parts: EngineParts, settings: OpenSettings, handle: ColumnFamily): Family {
  return new Family(handle, givenOptions(parts, settings, handle.name), parts.options);
}

/** With the caller's options. What the data cannot be read without comes from the files, if they leave it open. */
export function restoreFamily(parts: EngineParts, settings: OpenSettings, stored: StoredFamily): Family {
  const given = givenOptions(parts, settings, stored.name);
  const options = Object.assign(given, {
    comparator: comparatorOf(stored, given.comparator),
    mergeOperator: given.mergeOperator ?? parts.optionsFile.mergeOperatorOf(stored.name),
    valueTtl: given.valueTtl ?? (hasStamps(parts, stored) ? 0 : undefined),
  });
  const family = new Family(stored, options, parts.options);
  const newTables = [...stored.tables.values()];
  if (
    options.compactionStyle === 'fifo' &&
    !parts.options.readOnly &&
    newTables.some(({ level }) => level > 0)
  ) {
    throw invalid(
      `column family ${stored.name} has tables below level 0, so its compactionStyle cannot be fifo`,
    );
  }
  family.version = family.version.with({ familyId: family.id, newTables });
  family.logNumber = stored.logNumber;
  family.lastSequence = newTables.reduce((last, { table }) => Math.max(last, table.largestSequence), 0);
  return family;
}

/** After WAL replay. The end of a value without a stamp would be taken for one, and might expire. */
export function checkStamps(parts: EngineParts, family: Family, stored: StoredFamily): void {
  if (!family.stampsValues || parts.options.readOnly || hasStamps(parts, stored)) return;
  if (stored.tables.size === 0 && family.active.isEmpty && parts.prepared.size === 0) return;
  throw invalid(`column family ${family.name} was written without valueTtl, and cannot get it now`);
}

/** Without a clock nothing would ever expire, and a test of expiry would pass for no reason. */
export function requireClock(
  { clock, options }: EngineParts,
  option: string,
  seconds: number | undefined,
): void {
  if (seconds && clock === undefined && !options.readOnly)
    throw invalid(`${option} needs a clock in the open settings`);
}

function givenOptions(parts: EngineParts, settings: OpenSettings, name: string): ResolvedFamilyOptions {
  const options = resolveFamilyOptions(name, settings.familyOptions?.(name));
  requireClock(parts, 'ttl', options.ttl);
  requireClock(parts, 'valueTtl', options.valueTtl);
  return options;
}

/** A MANIFEST that RocksDB or a repair has written anew lacks the mark. */
function hasStamps({ optionsFile }: EngineParts, stored: StoredFamily): boolean {
  return stored.stampsValues === true || optionsFile.stampsValuesOf(stored.name);
}

function comparatorOf(
  { name, comparator: needed }: StoredFamily,
  given: Comparator | undefined,
): Comparator | undefined {
  if (needed === undefined || needed === given?.name) return given;
  if (given !== undefined)
    throw invalid(`column family ${name} is ordered by ${needed}, not by ${given.name}`);
  const builtIn = COMPARATORS.find((comparator) => comparator.name === needed);
  if (builtIn !== undefined) return builtIn;
  throw new EngineError('not-supported', `column family ${name} needs the comparator ${needed}`);
}

function invalid(message: string): EngineError {
  return new EngineError('invalid-argument', message);
}
