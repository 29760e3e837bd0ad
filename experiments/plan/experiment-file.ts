import { dirname, isAbsolute, join, parse } from 'node:path';
import { fileURLToPath } from 'node:url';
import { z } from 'zod';
import { UsageError } from '../usage-error.js';
import { readDocument } from './document/document.js';
import { dottedPath, type Locate, parseWith, unknownKey } from './document/parse-with.js';
import { typedValue } from './document/typed-values.js';
import { ENGINE_OPTION_NAMES } from './engine-schema.js';
import { expandPlans, identityOf, MatrixLimit, type Settings } from './matrix.js';
import { loadModules } from './modules/load-modules.js';
import { type Plan, planSchema } from './plan-schema.js';

const FORMAT_VERSION = 1;

/** A file names its parts in `parts`, and `part` would be a slip of the pen. */
export const settingsSchema = planSchema.omit({ part: true });

/** Their values are checked once the lists are expanded. */
const UNCHECKED = Object.fromEntries(
  Object.keys(settingsSchema.shape).map((key) => [key, z.unknown().optional()]),
);

export const PART_FIELDS = {
  name: z.string().describe('Stands before the title of each comparison of this part.'),
};

const modulePath = z.string().min(1, 'must be the path of a module');

export const FILE_FIELDS = {
  $schema: z.string().optional().describe('Where an editor finds this schema. powercut passes over it.'),
  formatVersion: typedValue({ enum: [FORMAT_VERSION, `${FORMAT_VERSION}`] }, (input, refuse) =>
    input === FORMAT_VERSION || input === `${FORMAT_VERSION}`
      ? FORMAT_VERSION
      : refuse(`this release reads version ${FORMAT_VERSION} only`),
  )
    .optional()
    .describe('The version of the format of this file.'),
  name: z.string().optional().describe("The report's title. The file's name if left out."),
  description: z.string().optional().describe('Stands under the title.'),
  modules: z
    .union([modulePath, z.array(modulePath)], 'must be a path, or a list of paths')
    .optional()
    .describe('Modules that add schemes, workloads and models, relative to this file. They run as code.'),
};

const PART_SHAPE = { ...PART_FIELDS, ...UNCHECKED };
const partSchema = z.strictObject(PART_SHAPE, { error: (issue) => misplacedKey(issue, PART_SHAPE) });

const FILE_SHAPE = {
  ...FILE_FIELDS,
  parts: z.array(partSchema).min(1, 'must not be empty').optional(),
  ...UNCHECKED,
};

export const fileSchema = z.strictObject(FILE_SHAPE, {
  error: (issue) =>
    issue.code === 'invalid_type' ? 'must hold one object of settings' : misplacedKey(issue, FILE_SHAPE),
});

/** Says where a key belongs that is right in another place. */
function misplacedKey(issue: z.core.$ZodRawIssue, shape: object): string | undefined {
  if (issue.code !== 'unrecognized_keys') return undefined;
  const [key] = issue.keys;
  if (key === 'matrix') return 'unknown setting; for a matrix, give any setting a list of values';
  if (key === 'parts' || Object.hasOwn(FILE_FIELDS, key)) return 'belongs at the top of the file';
  if (ENGINE_OPTION_NAMES.includes(key)) return 'an option of the engine; set it under engine';
  return unknownKey(key, Object.keys(shape), issue.input as object);
}

export interface Experiment {
  readonly name: string;
  readonly description: string;
  readonly plans: readonly Plan[];
  /** Ends at the first violation: `any`, or the first that is `unexpected`, after which a control only ends its own search. */
  readonly stopsAt?: 'any' | 'unexpected';
}

export const BUILT_IN = ['default', 'scripted', 'campaign', 'engine', 'tpcc'];

/** A built-in experiment's name stands for its file. One's own file of that name is `./name`. */
export function experimentPath(name: string): string {
  if (!BUILT_IN.includes(name)) return name;
  return fileURLToPath(new URL(`../../../experiments/files/${name}.json`, import.meta.url));
}

/** Reads an experiment file, and runs the modules that it names. */
export async function loadExperiment(path: string): Promise<Experiment> {
  const { value, locate } = readDocument(path);
  for (const [at, module] of modulesOf(value, locate)) {
    await loadModules([isAbsolute(module) ? module : join(dirname(path), module)]).catch((error) => {
      if (!(error instanceof UsageError)) throw error;
      throw new UsageError(`${locate(at)}: ${error.message}`, { cause: error.cause });
    });
  }
  return experimentFrom(value, locate, nameOf(path));
}

/** Runs no code, so the file's modules must have been loaded. */
export function readExperiment(path: string): Experiment {
  const { value, locate } = readDocument(path);
  return experimentFrom(value, locate, nameOf(path));
}

/** From what an experiment file would hold. Its modules must have been loaded. */
export function experimentFrom(
  contents: unknown,
  locate: Locate = (keys) => dottedPath(keys) || 'the experiment',
  defaultName = 'Experiment',
): Experiment {
  const file = parseWith(fileSchema, contents, locate);
  const { $schema, formatVersion, modules, name = defaultName, description = '', parts, ...shared } = file;
  const matrices = (parts ?? [{ name: '' }]).map(({ name: part, ...own }, at) => {
    const inPart = (key: PropertyKey): boolean => key in own || (parts !== undefined && !(key in shared));
    return {
      settings: { ...shared, ...own, part },
      locate: (keys: readonly PropertyKey[]) => locate(inPart(keys[0]) ? ['parts', at, ...keys] : keys),
    };
  });
  if (matrices.length > 1) checkParts(matrices, locate);
  const seen = new Set<string>();
  const plans = matrices.flatMap((matrix, at) =>
    expandPlans(matrix.settings, matrix.locate).map((plan) => {
      if (seen.has(identityOf(plan))) throw sameName(plan.part, at, locate);
      seen.add(identityOf(plan));
      return plan;
    }),
  );
  return { name, description, plans };
}

function checkParts(parts: readonly { settings: Settings }[], locate: Locate): void {
  const names = new Set<unknown>();
  const limit = new MatrixLimit();
  for (const [at, { settings }] of parts.entries()) {
    if (names.has(settings.part)) throw sameName(String(settings.part), at, locate);
    names.add(settings.part);
    limit.admit(settings, locate(['parts', at]));
  }
}

function sameName(name: string, at: number, locate: Locate): UsageError {
  return new UsageError(`${locate(['parts', at, 'name'])}: two parts are called "${name}"`);
}

function modulesOf(contents: unknown, locate: Locate): [at: PropertyKey[], path: string][] {
  const { modules = [] } = parseWith(fileSchema, contents, locate);
  if (typeof modules === 'string') return [[['modules'], modules]];
  return modules.map((path, at) => [['modules', at], path]);
}

function nameOf(path: string): string {
  return parse(path).base.replace(/(?<=.)\.(jsonc?|ya?ml)$/i, '');
}
