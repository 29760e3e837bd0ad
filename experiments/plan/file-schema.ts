import { z } from 'zod';
import { unknownKey } from './document/parse-with.js';
import { typedValue } from './document/typed-values.js';
import { ENGINE_OPTION_NAMES } from './engine-schema.js';
import { planSchema } from './plan-schema.js';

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
