import { fileURLToPath } from 'node:url';
import { z } from 'zod';
import { EXPERIMENT_IDS } from '../../../analysis/paper/records.js';
import { readDocument } from '../../plan/document/document.js';
import { dottedPath, type Locate, parseWith } from '../../plan/document/parse-with.js';
import { oneOf } from '../../plan/document/typed-values.js';
import { type PaperExperiment, type PaperSettings, settingsSchema, setupsOf } from './setup.js';

export const SCALES = ['quick', 'standard'] as const;
export type Scale = (typeof SCALES)[number];

const FOLDER = new URL('../../../../experiments/files/paper/', import.meta.url);

/** Its own settings are the standard scale's, and `quick` replaces some. */
const fileSchema = z.looseObject({
  formatVersion: z.literal(1),
  description: z.string(),
  quick: z.record(z.string(), z.json()),
});

export interface Choice {
  readonly scale: Scale;
  readonly factor: number;
  readonly seed: number;
  /** All of them, if it is left out. */
  readonly only?: readonly string[];
  /** To be run beside each experiment's own. */
  readonly schemes?: readonly string[];
}

/** In the order of the report. Every setting is checked here, before any work begins. */
export function readExperiments(choice: Choice): PaperExperiment[] {
  const only = parseWith(
    z.array(oneOf('experiment', EXPERIMENT_IDS)).optional(),
    choice.only,
    () => '--only',
  );
  return EXPERIMENT_IDS.filter((id) => only?.includes(id) ?? true).map((id) => readExperiment(id, choice));
}

function readExperiment(id: string, { scale, factor, seed, schemes = [] }: Choice): PaperExperiment {
  const file = readDocument(fileURLToPath(new URL(`${id}.json`, FOLDER)));
  const {
    formatVersion: _,
    description,
    quick,
    ...standard
  } = parseWith(fileSchema, file.value, file.locate);
  const locate: Locate = (path) =>
    file.locate(scale === 'quick' && Object.hasOwn(quick, path[0]) ? ['quick', ...path] : path);
  const own = parseWith(settingsSchema, { ...standard, ...(scale === 'quick' && quick), seed }, locate);
  const grown = { ...grownBy(factor, own), schemes: [...new Set([...own.schemes, ...schemes])] };
  const settings = parseWith(settingsSchema, grown, (path) => `--factor: ${dottedPath(path)} of ${id}`);
  const experiment = { id, description, settings };
  setupsOf(experiment);
  return experiment;
}

function grownBy(factor: number, settings: PaperSettings): PaperSettings {
  const { grows, vary } = settings;
  const grow = (name: string, value: number): number =>
    name === 'scale' ? Math.min(1, value * factor) : Math.ceil(value * factor);
  return {
    ...settings,
    ...Object.fromEntries(grows.map((name) => [name, grow(name, settings[name] ?? 0)])),
    ...(vary &&
      grows.includes(vary.setting) && {
        vary: { ...vary, levels: [...new Set(vary.levels.map((level) => grow(vary.setting, level)))] },
      }),
  };
}
