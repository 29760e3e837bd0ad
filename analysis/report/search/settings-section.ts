import type { Json, Result } from '../../results/results.js';
import type { Comparison, Entry } from '../../statistics/comparisons.js';
import { keysOf } from '../../statistics/figures.js';
import { groupBy } from '../../statistics/group-by.js';
import { type Content, type Html, html } from '../document/html.js';

/** A setting is shown once where all schemes share it, and scheme by scheme where they do not. */
export function settingsSection({ entries }: Comparison): Html {
  const names = keysOf(
    [],
    entries.map(({ result }) => settingsOf(result)),
  );
  const shownValue = (name: string, { result }: Entry) => {
    const settings = settingsOf(result);
    if (!Object.hasOwn(settings, name)) return 'not set';
    return typeof settings[name] === 'string'
      ? settings[name]
      : JSON.stringify(settings[name], null, 1).replace(/\n */g, ' ');
  };
  const values = (name: string): Content => {
    const groups = groupBy(entries, (entry) => shownValue(name, entry));
    return groups.map(
      (group) =>
        html`<p><code>${shownValue(name, group[0])}</code>${groups.length > 1 && ` for ${group.map((entry) => entry.name).join(', ')}`}</p>`,
    );
  };
  return html`<dl class="facts">${names.map((name) => html`<dt>${name}</dt><dd>${values(name)}</dd>\n`)}</dl>`;
}

function settingsOf(result: Result): Record<string, Json> {
  const { workload, model, seed, method, expected, transactions, clients, syncBinlog } = result;
  const faults = Object.keys(result.faults).join(', ') || 'none';
  return {
    workload,
    model,
    seed,
    method,
    expected,
    transactions,
    clients,
    syncBinlog,
    faults,
    ...result.settings,
  };
}
