/** A module is plain JavaScript, so what it exports and creates is checked here for what types would have refused. */

import { z } from 'zod';
import { EngineError } from '../../../engine/lsm/errors.js';
import type { PersistenceScheme, SchemeDefinition } from '../../../engine/relational/persistence-scheme.js';
import type { Workload, WorkloadDefinition } from '../../../workloads/workload.js';
import { UsageError } from '../../usage-error.js';
import { type Extension, KINDS } from './catalog.js';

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

const SCHEME_METHODS = ['newestPersistedTsn', 'recover', 'apply', 'oldestNeededTsn'] as const;
const SCHEME_HOOKS = ['prepare', 'finishGroup', 'rotating', 'sealing', 'installingFlush', 'installedFlush'];
const WORKLOAD_METHODS = ['load', 'requests', 'brokenInvariants'] as const;

/** A scheme is created in each recovery, so the search reports what is thrown here as a violation. */
function guardedScheme(definition: SchemeDefinition): SchemeDefinition {
  const refuse = (problem: string): never => {
    throw new EngineError('invalid-argument', `the scheme ${definition.name} ${problem}`);
  };
  const create: SchemeDefinition['create'] = (context) => {
    const scheme: PersistenceScheme = definition.create(context);
    const problem = methodProblem(scheme, SCHEME_METHODS, SCHEME_HOOKS);
    return problem === undefined ? withCheckedTsns(scheme, refuse) : refuse(problem);
  };
  return { ...definition, create };
}

/** A TSN that is no number would compare as false, and quietly replay or purge the wrong part of the binlog. */
function withCheckedTsns(scheme: PersistenceScheme, refuse: (problem: string) => never): PersistenceScheme {
  for (const name of ['oldestNeededTsn', 'newestPersistedTsn'] as const) {
    const method = scheme[name].bind(scheme);
    // A frozen scheme goes without the check.
    Reflect.set(scheme, name, () => {
      const tsn = method();
      return Number.isInteger(tsn)
        ? tsn
        : refuse(`is wrong: ${name}() returned ${tsn}, and not a whole number`);
    });
  }
  return scheme;
}

/** A workload is the test and not what is tested, so its faults are bad input. */
function guardedWorkload(module: string, definition: WorkloadDefinition): WorkloadDefinition {
  const create: WorkloadDefinition['create'] = (settings, random) => {
    let problem: string | undefined;
    try {
      const workload = definition.create(settings, random);
      problem = methodProblem(workload, WORKLOAD_METHODS) ?? tablesProblem(workload);
      // The invariants are checked from the load's last commit on, so without one they never would be.
      problem ??= workload.load(random.fork('probe'))[Symbol.iterator]().next().done
        ? 'has an empty load; it needs at least one request that writes'
        : undefined;
      if (problem === undefined) return workload;
    } catch (error) {
      problem = `cannot be created: ${error}`;
    }
    throw new UsageError(`${module}: the workload ${definition.name} ${problem}`);
  };
  return { ...definition, create };
}

function methodProblem(made: unknown, required: readonly string[], optional: readonly string[] = []) {
  const members: Record<string, unknown> = Object(made);
  if (made instanceof Promise) return 'has an async create, but it must be synchronous';
  const missing = required.filter((name) => typeof members[name] !== 'function');
  if (missing.length > 0) return `lacks ${missing.map((name) => `${name}()`).join(', ')}`;
  const isAsync = (name: string): boolean => Object(members[name])[Symbol.toStringTag]?.startsWith('Async');
  const late = [...required, ...optional].find(isAsync);
  return late && `has an async ${late}(), but it must be synchronous`;
}

function tablesProblem({ tables }: Workload): string | undefined {
  if (!Array.isArray(tables) || tables.length === 0) return 'needs a list of tables';
  const at = tables.findIndex(
    (table) =>
      typeof table?.name !== 'string' ||
      !Array.isArray(table.columns) ||
      ![table.primaryKey, ...(table.indexes ?? [])].every(
        (index) => Array.isArray(index?.columns) && typeof index.columnFamily === 'string',
      ),
  );
  if (at < 0) return undefined;
  return `has a bad tables[${at}]: it needs a name, columns and a primaryKey, and each index needs columns and a columnFamily`;
}
