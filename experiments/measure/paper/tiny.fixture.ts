import { type PaperExperiment, type Setup, settingsSchema, setupsOf } from './setup.js';

/** A few hundred rows, with flushes in each phase. */
export function tinyExperiment(settings: object, id = 'tiny'): PaperExperiment {
  const usual = { workload: 'linkbench', load: 60, loadBatchRows: 4, requests: 200, writeBufferBytes: 2048 };
  return {
    id,
    description: 'A test',
    settings: settingsSchema.parse({ schemes: ['pasv'], seed: 1, grows: [], ...usual, ...settings }),
  };
}

export function tinySetup(scheme: string, settings: object = {}): Setup {
  return setupsOf(tinyExperiment({ ...settings, schemes: [scheme] }))[0][0];
}

export function valuesOf(
  rows: readonly { phase: string; metric: string; value: number }[],
  phase: string,
  metric: string,
): number[] {
  return rows.filter((row) => row.phase === phase && row.metric === metric).map(({ value }) => value);
}
