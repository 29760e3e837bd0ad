import type {
  CheckFailure,
  CheckOutcome,
  CheckResult,
  CheckTiming,
  RecordSize,
} from '../../../analysis/results/check-results.js';
import { FORMAT_VERSION } from '../../../analysis/results/results.js';
import { formatCount, listed } from '../../../analysis/wording.js';
import type { Trace } from '../../../faultfs/record/trace.js';
import type { CheckSettings } from './check-settings.js';
import { investigate } from './finding.js';
import { checkOnKernel } from './kernel-check.js';
import { ProgramJudge } from './model-search.js';
import { recordProgram } from './record-program.js';
import { Verifier } from './verifier.js';

const FOREIGN_DATA =
  "With data=writeback, a file whose removal, replacement or truncation is lost can also come back with another program's data. The model covers this program's own writes only.";
const UNSTEADY =
  'The verify command rejected a state, and passed it when it ran again alone. It may depend on time, on files outside its folder, or on other jobs: try --jobs 1.';

/** Judges a program's crash states under each model, and on each real file system. `scratch` is the real path of an empty folder. */
export async function runCheck(
  settings: CheckSettings,
  scratch: string,
  showProgress = (_status: () => string): void => {},
): Promise<CheckOutcome> {
  const outcomes =
    settings.models.length > 0 ? [await checkUnderModels(settings, scratch, showProgress)] : [];
  for (const fileSystem of settings.real?.fileSystems ?? []) {
    if (settings.stopAtFirst && outcomes.some(({ failures }) => failures.size > 0)) break;
    outcomes.push(await checkOnKernel(settings, fileSystem, scratch, showProgress));
  }
  const summaries = outcomes.map(({ summary }) => summary);
  const asked = [
    ...settings.models.map(({ name }) => name),
    ...(settings.real?.fileSystems ?? []).map((name) => `a real ${name}`),
  ];
  const skipped = asked.slice(summaries.flatMap(({ results }) => results).length);
  const stopped =
    skipped.length > 0 ? [`Because of --stop-at-first, nothing was checked under ${listed(skipped)}.`] : [];
  return {
    summary: {
      ...summaries[0],
      caveats: [...new Set(summaries.flatMap(({ caveats }) => caveats)), ...stopped],
      results: summaries.flatMap(({ results }) => results),
    },
    commands: settings.commands,
    failures: new Map(outcomes.flatMap(({ failures }) => [...failures])),
    timings: outcomes.flatMap(({ timings }) => timings),
  };
}

/** The models share one record. */
async function checkUnderModels(
  settings: CheckSettings,
  scratch: string,
  showProgress: (status: () => string) => void,
): Promise<CheckOutcome> {
  const { commands, timeoutMs, jobs } = settings;
  const timings: CheckTiming[] = [];
  const timed = async <T>(measure: CheckTiming['measure'], model: string | null, work: () => Promise<T>) => {
    const startMs = performance.now();
    const value = await work();
    timings.push({ model, measure, milliseconds: performance.now() - startMs });
    return value;
  };
  showProgress(() => 'Recording the program');
  const program = await timed('run', null, () => recordProgram(settings, scratch));

  const results: CheckResult[] = [];
  const findings = { failures: new Map<string, CheckFailure>(), caveats: new Set(program.caveats) };
  await Verifier.use(
    { command: commands.verify, timeoutMs, jobs, recordedIn: program.folder },
    scratch,
    async (verifier) => {
      showProgress(() => 'Verifying the uncrashed files');
      await verifier.requirePass({ image: program.uncrashed, printed: program.output });
      const judge = new ProgramJudge(program, verifier);
      for (const model of settings.models) {
        let states = 0;
        showProgress(() => `${formatCount(states)} crash states checked under ${model.name}`);
        const search = await timed('search', model.name, () => judge.search(model, settings, () => states++));
        showProgress(() => `Shrinking the failures under ${model.name}`);
        const found = await timed('shrinking', model.name, () =>
          investigate({ settings, program, judge }, search),
        );
        results.push({ ...search.result, causes: found.causes });
        for (const [name, failure] of found.failures) findings.failures.set(name, failure);
        if (found.isUnsteady) findings.caveats.add(UNSTEADY);
        if (settings.stopAtFirst && search.failed.length > 0) break;
      }
    },
  );
  if (
    results.some(({ model, violations }) => model === 'ext4-writeback' && violations === 0) &&
    freesBlocks(program)
  )
    findings.caveats.add(FOREIGN_DATA);
  const about = { formatVersion: FORMAT_VERSION, kind: 'check', record: sizeOfRecord(program) } as const;
  const summary = { ...about, caveats: [...findings.caveats], results };
  return { summary, commands, failures: findings.failures, timings };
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
