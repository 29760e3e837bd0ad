import { sum } from 'simple-statistics';
import type {
  CheckOutcome,
  CheckResult,
  CheckTiming,
  RecordSize,
} from '../../../analysis/results/check-results.js';
import { FORMAT_VERSION, type SyncAudit } from '../../../analysis/results/results.js';
import { formatCount, listed } from '../../../analysis/wording.js';
import type { Recording } from '../../../faultfs/disk/operation.js';
import type { PersistenceModel } from '../../../faultfs/models/models.js';
import type { Trace } from '../../../faultfs/record/trace.js';
import { decodeImage, encodeImage } from '../stored-image.js';
import type { CheckSettings } from './check-settings.js';
import { Findings, type Investigation } from './finding.js';
import { checkOnKernel } from './kernel-check.js';
import { MOST_HANGS, type ModelSearch, type Once, ProgramJudge } from './model-search.js';
import { type RecordedProgram, recordProgram, recordRecovery } from './record-program.js';
import { auditSyncs } from './sync-audit.js';
import { Verifier } from './verifier.js';

const FOREIGN_DATA =
  "With data=writeback, a file whose removal, replacement or truncation is lost can also come back with another program's data. The model covers this program's own writes only.";
const NOTHING_NESTED =
  '--nested found no new state: the verify command recovers nothing, or changes no file in doing so.';
const UNSTEADY =
  'The verify command rejected a state, and passed it when it ran again alone. It may depend on time, on files outside its folder, or on other jobs: try --jobs 1.';

/** Crashes in each run of the verify command. */
const NESTED_STATES = 3;

export interface CheckSession {
  /** The real path of an empty folder. */
  readonly scratch: string;
  readonly showProgress?: (status: () => string) => void;
  /** Keeps the record, each verdict and each result. */
  readonly once?: Once;
}

/** Judges a program's crash states under each model, and on each real file system. The models share one record. */
export function runCheck(settings: CheckSettings, session: CheckSession): Promise<CheckOutcome> {
  const { commands, timeoutMs, jobs } = settings;
  const { scratch, showProgress = () => {}, once = (_key, work) => work() } = session;
  return Verifier.use({ command: commands.verify, timeoutMs, jobs }, scratch, async (verifier) => {
    const check = new ModelCheck(settings, session, verifier);
    const parts = [
      ...settings.models.map((model) => [model.name, () => check.under(model)] as const),
      ...(settings.real?.fileSystems ?? []).map(
        (name) => [`a real ${name}`, () => checkOnKernel(settings, name, scratch, showProgress)] as const,
      ),
    ];
    const outcomes: CheckOutcome[] = [];
    for (const [name, work] of parts) {
      if (settings.stopAtFirst && outcomes.some(({ failures }) => failures.size > 0)) break;
      outcomes.push(await once(`result ${name}`, work));
    }
    const summaries = outcomes.map(({ summary }) => summary);
    const skipped = parts.slice(outcomes.length).map(([name]) => name);
    const stopped =
      skipped.length > 0 ? [`Because of --stop-at-first, nothing was checked under ${listed(skipped)}.`] : [];
    return {
      summary: {
        ...summaries[0],
        caveats: [...new Set(summaries.flatMap(({ caveats }) => caveats)), ...stopped],
        results: summaries.flatMap(({ results }) => results),
      },
      commands,
      failures: new Map(outcomes.flatMap(({ failures }) => [...failures])),
      timings: outcomes.flatMap(({ timings }) => timings),
    };
  });
}

/** Records the program when the first model needs it. */
class ModelCheck {
  readonly #settings: CheckSettings;
  readonly #session: CheckSession;
  readonly #verifier: Verifier;
  readonly #timings: CheckTiming[] = [];
  #judge: ProgramJudge | undefined;
  #states = 0;

  constructor(settings: CheckSettings, session: CheckSession, verifier: Verifier) {
    this.#settings = settings;
    this.#session = session;
    this.#verifier = verifier;
  }

  async under(model: PersistenceModel): Promise<CheckOutcome> {
    this.#judge ??= await this.#timed(
      'run',
      null,
      () => 'Recording the program',
      () => this.#record(),
    );
    const judge = this.#judge;
    this.#states = 0;
    const judged = new Set<string>();
    const searches = await this.#timed(
      'search',
      model.name,
      () => `${formatCount(this.#states)} crash states checked under ${model.name}`,
      () => this.#search(model, judge, [], judged),
    );
    const findings = new Findings(this.#settings);
    await this.#timed(
      'shrinking',
      model.name,
      () => `Shrinking the failures under ${model.name}`,
      async () => {
        for (const search of searches) await findings.add(search);
      },
    );
    const audit = (): Promise<SyncAudit> => {
      this.#session.showProgress?.(() => `Taking away each sync under ${model.name}`);
      return auditSyncs(judge, model, this.#settings, judged);
    };
    const result = {
      ...this.#resultOf(searches.map(({ search }) => search.result)),
      causes: findings.causes,
      ...(this.#settings.auditSyncs && {
        syncAudit: findings.causes.length > 0 ? null : await audit(),
      }),
    };
    const isForeign =
      model.name === 'ext4-writeback' && result.violations === 0 && freesBlocks(judge.program);
    const caveats = [
      ...searches.flatMap((it) => it.judge.program.caveats),
      ...(findings.isUnsteady ? [UNSTEADY] : []),
      ...(isForeign ? [FOREIGN_DATA] : []),
      ...(result.coverage.nestedStates === 0 && result.violations === 0 ? [NOTHING_NESTED] : []),
    ];
    const record = sizeOfRecord(judge.program);
    const summary = {
      formatVersion: FORMAT_VERSION,
      kind: 'check',
      record,
      caveats,
      results: [result],
    } as const;
    const { commands } = this.#settings;
    return { summary, commands, failures: findings.failures, timings: this.#timings.splice(0) };
  }

  async #record(): Promise<ProgramJudge> {
    const { scratch, once } = this.#session;
    const record = (): Promise<RecordedProgram> => recordProgram(this.#settings, scratch);
    const program = await (once === undefined
      ? record()
      : withImages(await once('record', async () => withImages(await record(), encodeImage)), (files) =>
          decodeImage(files as never, 'the kept record'),
        ));
    const { uncrashed: image, output: printed, folder: recordedIn } = program;
    await this.#verifier.requirePass({ image, printed, recordedIn });
    const onState = (): void => void this.#states++;
    return new ProgramJudge(program, { verifier: this.#verifier, known: new Map(), once, onState });
  }

  /** That of a record, and then those of the verify command on its states that pass. */
  async #search(
    model: PersistenceModel,
    judge: ProgramJudge,
    earlier: Investigation['earlier'],
    known: Set<string>,
  ): Promise<Investigation[]> {
    const { nested = 0, stopAtFirst, seed } = this.#settings;
    const limits =
      earlier.length === 0
        ? this.#settings
        : { stopAtFirst, seed: seed + known.size, maxStates: NESTED_STATES };
    const search = await judge.search(model, limits, known);
    const searches = [{ judge, search, earlier }];
    for (const crash of earlier.length < nested ? search.passed : []) {
      if (
        endingOf(
          searches.map((it) => it.search.result),
          stopAtFirst,
        )
      )
        break;
      const state = judge.stateOf({ image: crash.point.image(crash.choice), cut: crash.point.cut });
      const recovery = await recordRecovery(this.#settings, this.#session.scratch, state);
      if (recovery === undefined) continue;
      const inner = new ProgramJudge(recovery, judge.judging);
      searches.push(...(await this.#search(model, inner, [...earlier, [judge.program, crash]], known)));
    }
    return searches;
  }

  #resultOf(results: readonly SearchResult[]): SearchResult {
    const [own] = results;
    if (!this.#settings.nested) return own;
    const total = (count: (result: SearchResult) => number): number => sum(results.map(count));
    const [states, violations] = [total((it) => it.states), total((it) => it.violations)];
    const hung = total((it) => it.violationKinds['verify-hung']);
    return {
      ...own,
      ...{ states, violations, violationKinds: { 'verify-failed': violations - hung, 'verify-hung': hung } },
      truncated: endingOf(results, this.#settings.stopAtFirst) ?? own.truncated,
      coverage: { ...own.coverage, nestedStates: states - own.states },
    };
  }

  async #timed<T>(
    measure: CheckTiming['measure'],
    model: string | null,
    status: () => string,
    work: () => Promise<T>,
  ) {
    const startMs = performance.now();
    this.#session.showProgress?.(status);
    const value = await work();
    this.#timings.push({ model, measure, milliseconds: performance.now() - startMs });
    return value;
  }
}

type SearchResult = ModelSearch['result'];

function endingOf(results: readonly SearchResult[], stopAtFirst = false): CheckResult['truncated'] {
  if (stopAtFirst && results.some(({ violations }) => violations > 0)) return 'first-failure';
  return sum(results.map((it) => it.violationKinds['verify-hung'])) >= MOST_HANGS ? 'hangs' : null;
}

/** Images hold objects of classes, which cannot be stored. */
function withImages<From, To>(
  {
    recording,
    uncrashed,
    ...rest
  }: Omit<RecordedProgram, 'recording' | 'uncrashed'> & {
    recording: Omit<Recording, 'initial'> & { initial: From };
    uncrashed: From;
  },
  change: (image: From) => To,
) {
  return {
    ...rest,
    recording: { ...recording, initial: change(recording.initial) },
    uncrashed: change(uncrashed),
  };
}

function freesBlocks({ recording }: Trace): boolean {
  return recording.operations.some(
    (it) => it.type === 'unlink' || it.type === 'truncate' || ('replaces' in it && it.replaces),
  );
}

function sizeOfRecord({ recording: { operations }, output }: Trace): RecordSize {
  return {
    operations: operations.filter(({ type }) => type !== 'note').length,
    syncs: operations.filter(({ type }) => type.startsWith('sync')).length,
    bytesWritten: operations.reduce((sum, it) => sum + (it.type === 'write' ? it.bytes.length : 0), 0),
    bytesPrinted: output.length,
  };
}
