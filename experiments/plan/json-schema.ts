/** The JSON Schema of experiment files, for editors. `node .scripts/schema.mjs` writes it to docs/. */

import { isDeepStrictEqual } from 'node:util';
import { z } from 'zod';
import { FILE_FIELDS, PART_FIELDS, settingsSchema } from './experiment-file.js';

interface Schema {
  readonly type?: string;
  readonly description?: string;
  readonly default?: unknown;
  readonly properties?: Readonly<Record<string, Schema>>;
  readonly additionalProperties?: Schema | boolean;
  readonly items?: Schema;
  readonly anyOf?: readonly Schema[];
  readonly oneOf?: readonly Schema[];
  readonly [keyword: string]: unknown;
}

/** A module adds to these names, so only a file without modules is held to those that are built in. */
const OPEN_NAMES = ['scheme', 'workload', 'model'];

export function experimentJsonSchema(): Schema {
  const definitions = new Definitions();
  const plain = propertiesOf(settingsSchema.shape);
  const builtIn = Object.fromEntries(
    OPEN_NAMES.map((name) => [name, definitions.setting(`builtIn.${name}`, { anyOf: plain[name].anyOf })]),
  );
  const settings = mapValues(plain, (schema, name) =>
    definitions.setting(
      name,
      OPEN_NAMES.includes(name) ? { ...schema, anyOf: [formsOf(schema)[0], { type: 'string' }] } : schema,
    ),
  );
  const partsOf = (part: Schema): Schema => ({ type: 'array', items: { type: 'object', ...part } });
  const parts = {
    description: 'Each part has a name, and replaces the settings around it with its own.',
    minItems: 1,
    ...partsOf({
      properties: { ...propertiesOf(PART_FIELDS), ...settings },
      required: ['name'],
      additionalProperties: false,
    }),
  };
  return {
    $schema: 'http://json-schema.org/draft-07/schema#',
    title: 'powercut experiment',
    description: 'Any setting may be a list of values. Each combination gives one result.',
    type: 'object',
    properties: { ...propertiesOf(FILE_FIELDS), parts, ...settings },
    additionalProperties: false,
    allOf: [
      { if: { required: ['parts'] }, else: { required: ['scheme'] } },
      { if: { required: ['scheme'] }, else: { properties: { parts: partsOf({ required: ['scheme'] }) } } },
      {
        if: { required: ['modules'] },
        else: { properties: { ...builtIn, parts: partsOf({ properties: builtIn }) } },
      },
    ],
    definitions: definitions.byName,
  };
}

class Definitions {
  readonly byName: Record<string, Schema> = {};

  /** Refers to a schema for one value of the setting, or a list of them. Like settings share one. */
  setting(name: string, { description, default: usual, ...schema }: Schema): Schema {
    const forms = formsOf(schema).map((form) => this.#withListsInside(form, name));
    for (let number = 1; ; number++) {
      const key = number === 1 ? name : `${name}-${number}`;
      const reference = { $ref: `#/definitions/${key}` };
      const one = schema.type === 'array' ? forms[0] : { allOf: [reference], not: { type: 'array' } };
      const anyOf = [...forms, { type: 'array', minItems: 1, uniqueItems: true, items: one }];
      const definition = JSON.parse(JSON.stringify({ description, default: usual, anyOf }));
      this.byName[key] ??= definition;
      if (isDeepStrictEqual(this.byName[key], definition)) return reference;
    }
  }

  #withListsInside(schema: Schema, name: string): Schema {
    const { properties, additionalProperties: others, items } = schema;
    return {
      ...schema,
      ...(properties && { properties: mapValues(properties, (inner, key) => this.setting(key, inner)) }),
      ...(typeof others === 'object' && { additionalProperties: this.setting(`${name}.each`, others) }),
      ...(items && { items: { anyOf: formsOf(items).map((form) => this.#withListsInside(form, name)) } }),
    };
  }
}

function formsOf(schema: Schema): Schema[] {
  return (schema.anyOf ?? schema.oneOf)?.flatMap(formsOf) ?? [schema];
}

function propertiesOf(shape: z.ZodRawShape): Record<string, Schema> {
  const { properties } = z.toJSONSchema(z.object(shape), {
    target: 'draft-7',
    io: 'input',
    // zod leaves out the default of a schema that transforms its input. Ours are valid input too.
    override({ zodSchema: { _zod }, jsonSchema }) {
      if (_zod.def.type === 'default') jsonSchema.default = _zod.def.defaultValue;
    },
  });
  return properties as Record<string, Schema>;
}

function mapValues(
  schemas: Readonly<Record<string, Schema>>,
  change: (schema: Schema, name: string) => Schema,
): Record<string, Schema> {
  return Object.fromEntries(Object.entries(schemas).map(([name, schema]) => [name, change(schema, name)]));
}
