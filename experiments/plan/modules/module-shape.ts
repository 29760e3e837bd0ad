import { z } from 'zod';
import { UsageError } from '../../usage-error.js';
import { type Extension, KINDS } from './catalog.js';
import { guardedScheme, guardedWorkload } from './guards.js';

const NAME_RULE = 'must be 1 to 40 lower-case letters, digits and hyphens, and begin with a letter';

/** It becomes part of file names, of lists with commas and of the binlog's header. */
const name = z.string(NAME_RULE).regex(/^[a-z][a-z0-9-]{0,39}$/, NAME_RULE);
const flag = z.boolean('must be true or false');
const text = z.string('must be text');
const callable = z.custom((value) => typeof value === 'function', 'must be a function');
const oneOf = (...values: string[]) => z.enum(values, `must be one of ${values.join(', ')}`);
const listOf = (shape: z.ZodRawShape) =>
  z
    .array(
      // Definitions are copied, so only their own properties count.
      z.preprocess((it) => (it instanceof Object ? { ...it } : it), z.object(shape, 'must be an object')),
      'must be a list',
    )
    .optional();

const extensionSchema = z.object({
  schemes: listOf({
    name,
    description: text.optional(),
    usesWal: flag,
    keepsLsns: flag,
    safe: flag,
    databaseOptions: z.looseObject({}, 'must be an object').optional(),
    openingHooks: callable.optional(),
    create: callable,
  }),
  workloads: listOf({
    name,
    description: text,
    defaultLoad: z.int('must be a whole number').min(1, 'must be at least 1'),
    create: callable,
  }),
  models: listOf({
    name,
    overall: oneOf('all-survive', 'program-order', 'by-rule'),
    appends: oneOf('prefix', 'size-after-block', 'size-with-any-block', 'size-apart', 'size-first'),
    overwrites: oneOf('in-order', 'any-blocks', 'any-sectors'),
    directoryOperations: oneOf('in-order', 'journal', 'log-tree', 'any-order'),
    dataBeforeRename: oneOf('always', 'when-replacing', 'never'),
    syncPersistsName: flag,
    datasyncPersistsRename: flag.optional(),
    syncNeedsName: flag.optional(),
    truncations: oneOf('atomic', 'zeros-first', 'zeros-apart').optional(),
    renameMayKeepBothNames: flag.optional(),
    namesComeBack: flag.optional(),
    freedBlocks: oneOf('kept', 'reused', 'reused-by-anyone').optional(),
  }),
});

/** The lists that a module exports, by name or in its default export, as a CommonJS module has them. */
export function extensionIn(module: string, exported: Readonly<Record<string, unknown>>): Extension {
  const holdsList = (it: unknown): boolean => KINDS.some((kind) => kind in Object(it));
  const holder = [exported, exported.default].find(holdsList) ?? {};
  const [issue] = extensionSchema.safeParse({ ...holder }).error?.issues ?? [];
  if (issue !== undefined)
    throw new UsageError(`${module}: ${z.core.toDotPath(issue.path)} ${issue.message}`);
  const { schemes = [], workloads = [], models = [] }: Extension = holder;
  if (schemes.length + workloads.length + models.length > 0) {
    return {
      schemes: schemes.map(guardedScheme),
      workloads: workloads.map((workload) => guardedWorkload(module, workload)),
      models,
    };
  }
  throw new UsageError(
    `${module}: defines nothing; export a list called schemes, workloads or models ` +
      `(it exports ${Object.keys(exported).join(', ') || 'nothing'})`,
  );
}
