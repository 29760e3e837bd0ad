import type { FamilyIdentity } from './family-identities.js';
import type { Survey } from './survey.js';
import type { FoundTable } from './table-remains.js';

/** For a family that rests on tables which no edit names. */
export function guessWarnings(
  { name }: FamilyIdentity,
  tables: readonly FoundTable[],
  { options }: Survey,
): string[] {
  const isListed = options.families.length === 0 || options.families.some((family) => family.name === name);
  const hasMerges = tables.some(({ properties }) => properties.numMergeOperands > 0);
  const risks = `deleted keys may be back${hasMerges ? ' and merges may count twice' : ''}`;
  return [
    `no MANIFEST vouches for the tables of column family ${name}: if one was obsolete, ${risks}`,
    ...(isListed ? [] : [`column family ${name} is not in the OPTIONS file, and may have been dropped`]),
    ...tables
      .filter(({ isSequenceGuessed }) => isSequenceGuessed)
      .map(
        ({ source }) =>
          `${source.path} was ingested at an unknown time: it wins over tables with lower numbers, but may lose to others`,
      ),
  ];
}

export function lostOptionsWarnings(families: readonly FamilyIdentity[]): string[] {
  return [
    'no OPTIONS file can be read: all options are lost, but for what the tables and the MANIFEST say',
    ...families
      .filter(({ mergeOperatorName }) => mergeOperatorName === 'StringAppendOperator')
      .map(
        ({ name }) =>
          `the delimiter of column family ${name} is lost; give its merge operator at the next open`,
      ),
  ];
}
