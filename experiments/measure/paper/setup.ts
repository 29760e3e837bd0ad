import type { Cell } from '../../../analysis/paper/records.js';
import { MAX_SEGMENT_BYTES } from '../../../engine/relational/store-options.js';
import { skewedWorkload } from '../../../workloads/skewed.js';
import { dottedPath, parseWith } from '../../plan/document/parse-with.js';
import { parsePlan } from '../../plan/parse-plan.js';
import type { Plan } from '../../plan/plan-schema.js';
import { type RunSettings, runSettings } from '../../plan/run-settings.js';
import { type PaperExperiment, type PaperSettings, settingsSchema } from './paper-experiment.js';

/** Only the paper's experiments can name it, since a plan has no setting for its skew. */
export const SKEWED_WORKLOAD = 'skewed';

export function storeSettings({ plan, settings }: { plan: Plan; settings: PaperSettings }): RunSettings {
  const usual = runSettings(plan, 0);
  if (settings.workload !== SKEWED_WORKLOAD) return usual;
  return { ...usual, workload: skewedWorkload(settings, settings.skew) };
}

/** One scheme at one level of an experiment. It is plain data, for other threads and processes. */
export interface Setup {
  readonly cell: Omit<Cell, 'phase'>;
  /** With the level put in. */
  readonly settings: PaperSettings;
  readonly plan: Plan;
}

/** MyRocks' defaults, in memtables of 64 MiB: a block cache of 512 MiB, and a MANIFEST of up to 1 GiB. */
const CACHE_MEMTABLES = 8;
const MANIFEST_MEMTABLES = 16;

/** For each level, the schemes that are compared there. */
export function setupsOf({ id, settings }: PaperExperiment): Setup[][] {
  const { vary, schemes, workload } = settings;
  const locate = (path: readonly PropertyKey[]): string => `${dottedPath(path)} of ${id}`;
  return (vary?.levels ?? [null]).map((level) => {
    const atLevel = parseWith(
      settingsSchema,
      { ...settings, ...(vary && { [vary.setting]: level }) },
      locate,
    );
    return schemes.map((scheme) => ({
      cell: { experiment: id, workload, scheme, variable: vary?.setting ?? '', level },
      settings: atLevel,
      plan: parsePlan(planOf(atLevel, scheme), locate),
    }));
  });
}

function planOf(settings: PaperSettings, scheme: string): object {
  const { workload, seed, load, scale, loadBatchRows, clients, syncBinlog, writeBufferBytes } = settings;
  const shared = { scheme, seed, load, loadBatchRows, clients, syncBinlog, ...(scale && { scale }) };
  if (settings.states > 0) {
    const engine = { writeBufferSize: writeBufferBytes, ...settings.engine };
    return { ...shared, workload, engine, transactions: settings.requests, maxStates: settings.states };
  }
  return {
    ...shared,
    ...(workload !== SKEWED_WORKLOAD && { workload }),
    binlogSegmentBytes: Math.min(MAX_SEGMENT_BYTES, settings.segmentMemtables * writeBufferBytes),
    engine: {
      writeBufferSize: writeBufferBytes,
      maxWriteBufferNumber: 2,
      maxBackgroundFlushes: 1,
      blockCache: { capacity: CACHE_MEMTABLES * writeBufferBytes },
      maxManifestFileSize: MANIFEST_MEMTABLES * writeBufferBytes,
      ...settings.engine,
    },
  };
}
