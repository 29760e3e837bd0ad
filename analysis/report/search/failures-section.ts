import { sum } from 'simple-statistics';
import type { SchemeColour } from '../../charts/palette.js';
import type { Cause, Failure, Result } from '../../results/results.js';
import { verdictOf, verdictText } from '../../results/verdict.js';
import { titleOf } from '../../statistics/comparisons.js';
import { groupBy } from '../../statistics/group-by.js';
import { counted } from '../../wording.js';
import { type Content, type Html, html } from '../document/html.js';
import { notes } from '../document/html-table.js';
import { failurePage, replayCommand } from '../failure-page.js';
import { schemeLabel, verdictBadge } from './scheme-html.js';

interface Occurrence {
  readonly result: Result;
  readonly cause: Cause;
}

type Failures = ReadonlyMap<string, Failure>;

const MOST_CAUSES_OPEN = 3;

/** One section for each scheme and cause, over all results. Failures that nobody expected come first. */
export function failuresSection(
  results: readonly Result[],
  failures: Failures,
  colourOf: SchemeColour,
): Html {
  if (results.every((result) => result.violations === 0)) return notes(['No failure was recorded.']);
  const isControl = ([{ result }]: Occurrence[]) => Number(result.expected === 'violations');
  const groups = groupBy(
    results.flatMap((result) => result.causes.map((cause) => ({ result, cause }))),
    ({ result, cause }) => [result.scheme, result.expected, cause.title],
  ).sort((left, right) => isControl(left) - isControl(right) || statesOf(right) - statesOf(left));
  const withoutCause = sum(results.map((result) => result.violations)) - sum(groups.map(statesOf));
  const sections = groups.map((group, position) => {
    const [{ result, cause }] = group;
    const open = position === 0 || (position < MOST_CAUSES_OPEN && !isControl(group));
    return html`<details class="cause"${open && html` open`}><summary><b>${cause.title}</b>
<span class="where">${schemeLabel(colourOf(result.scheme), result.scheme)}, ${counted(statesOf(group), 'state')}${
      group.length > 1 && ` in ${counted(group.length, 'result')}`
    } ${verdictBadge(verdictOf(result), verdictText(result))}</span></summary>
${causeBody(group, failures)}</details>\n`;
  });
  return html`${notes([
    'Failed states are grouped by cause. Each group shows one example.',
    ...(withoutCause > 0 ? [`No cause was recorded for ${counted(withoutCause, 'violation')}.`] : []),
  ])}${sections}`;
}

function causeBody(group: readonly Occurrence[], failures: Failures): Html {
  const example =
    group.find(({ cause }) => cause.failure !== null && failures.has(cause.failure)) ?? group[0];
  const page = ({ cause: { failure: name } }: Occurrence): Content => {
    if (name === null) return notes(['No example was saved: the limit on failure files was reached.']);
    const failure = failures.get(name);
    return failure === undefined ? replayCommand(name) : failurePage(name, failure);
  };
  const place = ({ result, cause }: Occurrence) => `${titleOf(result)}: ${counted(cause.states, 'state')}`;
  const others = group
    .filter((occurrence) => occurrence !== example)
    .map(
      (occurrence) => html`<details><summary>${place(occurrence)}</summary>${page(occurrence)}</details>\n`,
    );
  return html`${notes([place(example)])}${page(example)}${
    others.length > 0 &&
    html`<details class="others"><summary>The same cause in ${counted(others.length, 'other result')}</summary>${others}</details>`
  }`;
}

function statesOf(group: readonly Occurrence[]): number {
  return sum(group.map(({ cause }) => cause.states));
}
