import { readFileSync, statSync } from 'node:fs';
import { basename } from 'node:path';
import { fileURLToPath } from 'node:url';
import { z } from 'zod';
import { UsageError } from '../usage-error.js';
import { dottedPath, type Locate, parsePlan, parseWith } from './parse-plan.js';
import type { Plan } from './plan-schema.js';

export interface Experiment {
  readonly name: string;
  readonly description: string;
  readonly plans: readonly Plan[];
}

export const BUILT_IN = ['default', 'scripted', 'campaign', 'engine', 'tpcc'];

const FORMAT_VERSION = 1;
const MAX_FILE_BYTES = 2 ** 20;
const MAX_RESULTS = 10_000;
/** Each may be a list. The last varies fastest, so that the schemes of one comparison stand together. */
const MATRIX_KEYS = ['workload', 'model', 'seed', 'scheme'] as const;

const fileSchema = z.looseObject(
  {
    formatVersion: z.literal(FORMAT_VERSION, `this release reads version ${FORMAT_VERSION} only`).optional(),
    name: z.string('must be text').optional(),
    description: z.string('must be text').default(''),
    parts: z
      .array(
        z.looseObject({ name: z.string('each part needs a name') }, 'must be an object'),
        'must be a list',
      )
      .min(1, 'must not be empty')
      .optional(),
  },
  'must hold one JSON object',
);

/** A built-in experiment's name stands for its file. One's own file of that name is `./name`. */
export function experimentPath(name: string): string {
  if (!BUILT_IN.includes(name)) return name;
  return fileURLToPath(new URL(`../../../experiments/files/${name}.json`, import.meta.url));
}

export function readExperiment(path: string): Experiment {
  const inFile: Locate = (keys) => (keys.length === 0 ? path : `${path}: ${dottedPath(keys)}`);
  const {
    formatVersion: _,
    name,
    description,
    parts,
    ...shared
  } = parseWith(fileSchema, readJson(path), inFile);
  const repeated = parts?.find((part, at) => parts.findIndex((other) => other.name === part.name) !== at);
  if (repeated !== undefined) throw new UsageError(`${path}: two parts are called "${repeated.name}"`);
  const plans = (parts ?? [{ name: '' }]).flatMap(({ name: part, ...own }, at) =>
    expandPlans({ ...shared, ...own, part }, (keys) =>
      inFile(keys[0] in own ? ['parts', at, ...keys] : keys),
    ),
  );
  return { name: name ?? basename(path, '.json'), description, plans };
}

/** One plan for each combination of the listed workloads, models, seeds and schemes. */
export function expandPlans(settings: Readonly<Record<string, unknown>>, locate: Locate): Plan[] {
  let combinations = [settings];
  for (const key of MATRIX_KEYS) {
    const values = settings[key];
    if (!Array.isArray(values)) continue;
    if (values.length === 0) throw new UsageError(`${locate([key])}: must not be empty`);
    const repeated = values.find((value, at) => values.indexOf(value) !== at);
    if (repeated !== undefined) throw new UsageError(`${locate([key])}: ${repeated} stands twice`);
    if (combinations.length * values.length > MAX_RESULTS) {
      throw new UsageError(`${locate([key])}: the lists make more than ${MAX_RESULTS} combinations`);
    }
    combinations = combinations.flatMap((others) => values.map((value) => ({ ...others, [key]: value })));
  }
  return combinations.map((combination) => parsePlan(combination, locate));
}

function readBytes(path: string): Buffer {
  try {
    const status = statSync(path);
    if (status.isDirectory()) throw new UsageError(`${path}: a folder, not an experiment file`);
    if (status.size > MAX_FILE_BYTES) throw new UsageError(`${path}: larger than ${MAX_FILE_BYTES} bytes`);
    return readFileSync(path);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === 'ENOENT' || code === 'ENOTDIR') throw new UsageError(`${path}: no such file`);
    throw code === 'EACCES' ? new UsageError(`${path}: permission denied`) : error;
  }
}

function readJson(path: string): unknown {
  const bytes = readBytes(path);
  const mark = bytes.subarray(0, 2).toString('hex');
  const encoding =
    mark === 'fffe' || bytes[1] === 0 ? 'utf-16le' : mark === 'feff' || bytes[0] === 0 ? 'utf-16be' : 'utf-8';
  let text: string;
  try {
    text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    throw new UsageError(`${path}: not ${encoding.toUpperCase()} text; save it as UTF-8`);
  }
  try {
    return JSON.parse(text);
  } catch (error) {
    const { message } = error as Error;
    const position = /position (\d+)/.exec(message)?.[1];
    const line = position === undefined ? '' : `:${text.slice(0, Number(position)).split('\n').length}`;
    throw new UsageError(`${path}${line}: not valid JSON (${message})`);
  }
}
