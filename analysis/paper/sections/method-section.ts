import {
  type Block,
  heading,
  list,
  paragraph,
  type Section,
  table,
  words,
} from '../../report/document/document.js';
import type { Json } from '../../results/results.js';
import { RESAMPLES } from '../../statistics/bootstrap.js';
import { formatCount, NOT_MEASURED } from '../../wording.js';
import { formatNumber } from '../figure-text.js';
import type { Manifest } from '../records.js';
import { RULE_TEXT } from '../verdict-rule.js';
import type { Study } from './study.js';

export function methodSection(study: Study): Section {
  const { manifest } = study.data.files;
  const { version, commit, dirty, seed, pageCache, hosts, experiments } = manifest;
  const built =
    commit === null ? 'commit unknown' : `commit ${commit}${dirty ? ' with uncommitted changes' : ''}`;
  return {
    id: 'method',
    heading: 'Method',
    blocks: [
      paragraph(`powercut ${version}, ${built}, seed ${seed}.`),
      ...list([pageCache, ...study.generalNotes()].filter((text) => text !== '')),
      heading('The verdict rule'),
      ...list(RULE_TEXT),
      heading('Statistics'),
      paragraph(
        'A value is the median of its repetitions. A ratio is the median of the ratios within each repetition, so it ' +
          'may differ from the ratio of two medians. Several crash points of one repetition count as one value, their ' +
          `median. An interval is the 95% percentile bootstrap interval of the median, from ${formatCount(RESAMPLES)} seeded ` +
          'resamples. It covers the noise within this run, not other seeds, sizes or machines, and is not widened for ' +
          'the number of claims. A value without one is fixed by the seed, or was the same each time.',
      ),
      ...scaleTable(manifest),
      heading('Hosts'),
      ...list(Object.entries(hosts).map(([label, facts]) => `${label}: ${factsText(facts)}`)),
      heading('Settings'),
      // An experiment's caveats stand beside its results.
      ...list(
        experiments.map(({ id, settings: { caveats: _caveats, ...rest } }) => `${id}: ${factsText(rest)}`),
      ),
    ],
  };
}

function scaleTable({ scaleFactors }: Manifest): Block[] {
  if (scaleFactors.length === 0) return [];
  const sizes = table(
    'scale',
    "The paper's sizes and ours.",
    ['experiment', words('quantity'), 'the paper', 'here', 'scaled down by'],
    scaleFactors.map(({ experiment, quantity, unit, paper, ours }) => [
      experiment,
      quantity.includes(unit) ? quantity : `${quantity} (${unit})`,
      formatNumber(paper),
      formatNumber(ours),
      ours === 0 ? NOT_MEASURED : `${formatNumber(paper / ours)}×`,
    ]),
  );
  return [heading('Scale'), sizes];
}

function factsText(facts: Readonly<Record<string, Json>>): string {
  const valueText = (value: Json): string => {
    if (Array.isArray(value)) return `[${value.map(valueText).join(', ')}]`;
    return typeof value === 'object' && value !== null
      ? `{${factsText(value as Record<string, Json>)}}`
      : String(value);
  };
  return Object.entries(facts)
    .map(([name, value]) => `${name} ${valueText(value)}`)
    .join(', ');
}
