import type { Failure, RowDifference, TimelineEntry } from '../results/results.js';
import { type Content, type Html, html } from './document/html.js';
import { notes } from './document/html-table.js';
import {
  differingRowsText,
  FATE_WORDING,
  failureOrigin,
  fateLegend,
  modelsText,
  NO_ROW,
  originColumn,
  shrinkingText,
  TIMELINE_SCOPE,
} from './failure-wording.js';

export function replayCommand(name: string): Html {
  return html`<code class="command">powercut replay failures/${name}.json</code>`;
}

export function failurePage(name: string, failure: Failure): Html {
  return html`<dl class="facts">
<dt>Found in</dt><dd>${failureOrigin(failure)}</dd>
<dt>Violations</dt><dd>${failure.violations.map(({ kind, message }) => html`<p><b>${kind}</b>: ${message}</p>`)}</dd>
<dt>Crash</dt><dd>${failure.crash}</dd>
<dt>Shrinking</dt><dd>${shrinkingText(failure)}</dd>
<dt>Models that allow it</dt><dd>${modelsText(failure)}</dd>
<dt>Replay, in this folder</dt><dd>${replayCommand(name)}</dd>
</dl>
<h4>Timeline</h4>
${timelineTable(failure.timeline)}
<h4>Expected against recovered rows</h4>
${notes([failure.comparedWith, differingRowsText(failure)])}
${failure.rows.length > 0 && rowDifferences(failure.rows)}`;
}

export function timelineTable(timeline: readonly TimelineEntry[]): Html {
  if (timeline.length === 0) return notes(['None was recorded.']);
  const { heading, cell } = originColumn(timeline);
  const row = (entry: TimelineEntry) =>
    html`<tr class="fate-${entry.fate}"><td>${entry.step ?? ''}</td><td>${cell(entry)}</td><td>${FATE_WORDING[entry.fate]}</td><td>${entry.text}</td></tr>\n`;
  return html`${notes([`${TIMELINE_SCOPE} ${fateLegend(timeline)}`])}
<table class="timeline"><thead><tr><th>step</th><th>${heading}</th><th>fate</th><th>operation</th></tr></thead>
<tbody>${timeline.map(row)}</tbody></table>`;
}

function rowDifferences(rows: readonly RowDifference[]): Html {
  const value = (text: string | null): Content =>
    text === null ? html`<i>${NO_ROW}</i>` : html`<code>${text}</code>`;
  return html`<table class="rows">${rows.map(
    ({ table, key, expected, recovered }) => html`<tbody>
<tr><th colspan="2">${table} <code>${key}</code></th></tr>
<tr><td>expected</td><td>${value(expected)}</td></tr>
<tr class="recovered"><td>recovered</td><td>${value(recovered)}</td></tr></tbody>\n`,
  )}</table>`;
}
