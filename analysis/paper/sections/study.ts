import { type SchemeColour, schemeColours } from '../../charts/palette.js';
import { type Block, note, paragraph } from '../../report/document/document.js';
import { Dataset } from '../dataset.js';
import { cellKey } from '../exact-differences.js';
import { type Finding, findingsOf } from '../findings.js';
import { type Group, schemesOf } from '../group.js';
import { type Cell, EXPERIMENT_IDS, type ExperimentId, type PaperFiles } from '../records.js';

/** One run, as the report's sections see it. It remembers which cells they took, so that none goes unshown. */
export class Study {
  readonly data: Dataset;
  readonly findings: readonly Finding[];
  readonly colourOf: SchemeColour;
  readonly #taken = new Set<string>();

  constructor(files: PaperFiles) {
    this.data = new Dataset(files);
    this.findings = findingsOf(this.data);
    this.colourOf = schemeColours(schemesOf(this.data.cells()));
  }

  /** A group to each workload. */
  take(experiment: ExperimentId, phase: string, name: string): Group[] {
    return this.#groups(this.data.groups({ experiment, phase }), name);
  }

  /** All that no section took, but for the untimed phases that prepare a known experiment. */
  takeRest(name: string): Group[] {
    const measured = new Set(this.data.files.measurements.map(cellKey));
    const isPreparation = (cell: Cell) =>
      EXPERIMENT_IDS.some((id) => id === cell.experiment) &&
      cell.phase !== 'recovery' &&
      !measured.has(cellKey(cell));
    const rest = this.data
      .groups({})
      .filter((cells) => !this.#taken.has(cellKey(cells[0])) && !cells.every(isPreparation));
    return this.#groups(rest, name);
  }

  /** What the manifest says of one experiment, and whether it was run at all. */
  preface(experiment: ExperimentId): Block[] {
    const { experiments, notes } = this.data.files.manifest;
    if (this.data.cells({ experiment }).length === 0)
      return [note(`This run has no results of the experiment ${experiment}.`)];
    const prefix = `${experiment}: `;
    const description = experiments.find(({ id }) => id === experiment)?.description ?? '';
    const own = notes.filter((text) => text.startsWith(prefix)).map((text) => text.slice(prefix.length));
    return [
      ...(description === '' ? [] : [paragraph(description.replace(/[^.]$/u, '$&.'))]),
      ...own.map(note),
    ];
  }

  /** The notes that no preface shows. */
  generalNotes(): string[] {
    return this.data.files.manifest.notes.filter(
      (text) => !EXPERIMENT_IDS.some((id) => text.startsWith(`${id}: `)),
    );
  }

  /** A negative control, which must show violations. */
  isControl({ experiment, scheme, level }: Cell): boolean {
    const expect = this.data.files.manifest.experiments.find(({ id }) => id === experiment)?.settings.expect;
    return Object.entries(expect ?? {}).some(
      ([name, expected]) => [scheme, `${scheme}@${level}`].includes(name) && expected === 'violations',
    );
  }

  #groups(groups: readonly Cell[][], name: string): Group[] {
    for (const cell of groups.flat()) this.#taken.add(cellKey(cell));
    const { data, colourOf } = this;
    return groups.map((cells, index) => ({
      data,
      colourOf,
      cells,
      name: index === 0 ? name : `${name}-${index + 1}`,
    }));
  }
}
