import type { CheckFiles } from '../../results/check-files.js';
import {
  CHECK_VIOLATION_MEANINGS,
  type CheckCommands,
  type CheckFailure,
  type CheckResult,
} from '../../results/check-results.js';
import { counted, formatCount, formatPowerOfTen } from '../../wording.js';
import { type Content, type Html, html } from '../document/html.js';
import { htmlTable, notes } from '../document/html-table.js';
import { answerBox, chartGrid, dataSection, framedPage, kindsSection } from '../document/page-frame.js';
import { replayCommand, timelineTable } from '../failure-page.js';
import { verdictBadge } from '../search/scheme-html.js';
import {
  CHECK_COLUMNS,
  checkCaveats,
  checkHeadline,
  checkVerdict,
  checkVerdictText,
  failureFacts,
  labelOf,
  outputLines,
  recordText,
} from './check-wording.js';

const TERMS =
  'A crash point follows a file operation or a write to standard output. At an exhaustive point every state ' +
  'that the model allows was checked; elsewhere the extremes, single effects and seeded samples. A choice is ' +
  'one way to pick the unsynced effects that survive, and several may give one state.';

export function checkPage(files: CheckFiles, charts: Parameters<typeof chartGrid>[0]): string {
  const { summary } = files;
  const allWell = summary.results.every((result) => checkVerdict(result) === 'held');
  const lead = answerBox(
    allWell,
    checkHeadline(summary),
    [recordText(summary.record)],
    checkCaveats(summary),
  );
  return framedPage('Crash check of a program', lead, [
    ['results', 'Results', [resultsTable(summary.results), notes([TERMS])]],
    ['charts', 'Charts', chartGrid(charts)],
    ['failures', 'Failures', causeSections(files)],
    ['commands', 'Commands', commandFacts(files.commands)],
    kindsSection(CHECK_VIOLATION_MEANINGS),
    dataSection(['results.csv', 'commands.json']),
  ]);
}

function resultsTable(results: readonly CheckResult[]): Html {
  const badge = (result: CheckResult): Html => verdictBadge(checkVerdict(result), checkVerdictText(result));
  return htmlTable(results, { heading: 'model', cell: labelOf }, [
    { heading: '', columns: [{ heading: 'verdict', words: true, cell: badge }] },
    ...CHECK_COLUMNS,
    {
      heading: 'choices',
      columns: [
        { heading: 'tried', cell: ({ coverage }) => formatCount(coverage.choicesTried) },
        { heading: 'at most about', cell: ({ coverage }) => formatPowerOfTen(coverage.choicesPossibleLog10) },
      ],
    },
  ]);
}

function causeSections({ summary, failures }: CheckFiles): Content {
  const found = summary.results.flatMap((it) => it.causes.map((cause) => ({ model: labelOf(it), ...cause })));
  if (found.length === 0) return notes(['No failure was recorded.']);
  const sections = found.map(({ model, title, states, failure: name }, position) => {
    const failure = failures.get(name ?? '');
    const body =
      name === null || failure === undefined
        ? notes(['No example was saved: the limit on failure files was reached.'])
        : failureSection(name, failure);
    return html`<details class="cause"${position === 0 && html` open`}><summary><b>${title}</b>
<span class="where">${model}, ${counted(states, 'state')}</span></summary>
${body}</details>\n`;
  });
  return [notes(['Failed states are grouped by model and cause. Each group shows one example.']), sections];
}

function failureSection(name: string, failure: CheckFailure): Html {
  const facts = failureFacts(failure).map(
    ([label, lines]) => html`<dt>${label}</dt><dd>${lines.map((line) => html`<p>${line}</p>`)}</dd>\n`,
  );
  return html`<dl class="facts">
${facts}<dt>Replay, in this folder</dt><dd>${replayCommand(name)}</dd>
</dl>
<h4>${failure.rejection.kind}: ${failure.rejection.message}</h4>
${codeLines(outputLines(failure))}
<h4>Timeline</h4>
${timelineTable(failure.timeline)}`;
}

function commandFacts({ setup, run, verify, ignore, denyIoUring }: CheckCommands): Html {
  const given = [
    ...Object.entries({ setup, run, verify }),
    ...ignore.map((glob) => ['ignore', glob] as const),
    ['deny-io-uring', denyIoUring ? 'yes' : null] as const,
  ].flatMap(([flag, text]) =>
    text === null ? [] : html`<dt>--${flag}</dt><dd>${codeLines(text.split('\n'))}</dd>\n`,
  );
  return html`<dl class="facts">${given}</dl>`;
}

function codeLines(lines: readonly string[]): Html {
  return html`<div class="printed">${lines.map((line) => html`<div><code>${line}</code></div>`)}</div>`;
}
