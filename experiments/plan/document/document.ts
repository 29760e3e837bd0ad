import { UsageError } from '../../usage-error.js';
import { readText } from './file-text.js';
import { jsonTree } from './json-tree.js';
import { dottedPath, type Locate } from './parse-with.js';
import { type Tree, TreeBuilder } from './tree-builder.js';
import { yamlTree } from './yaml-tree.js';

/** A file that a person typed, as plain data. Check it with `parseWith(schema, value, locate)`. */
export interface Document {
  readonly value: unknown;
  /** Such as `a.yaml:7: parts[0].seed`. A key that is not there gets the line of what should hold it. */
  readonly locate: Locate;
}

/** Reads JSON or YAML from a file or a pipe. */
export function readDocument(path: string): Document {
  return parseDocument(readText(path), path);
}

/** The ending of `source` tells the format. Without a known one, the text's first character does. */
export function parseDocument(text: string, source: string): Document {
  if (/^\s*```/.test(text)) throw new UsageError(`${source}:1: a Markdown code fence; remove its two lines`);
  const isJson = /\.jsonc?$/i.test(source) || (!/\.ya?ml$/i.test(source) && /^\s*[{/]/.test(text));
  const root = (isJson ? jsonTree : yamlTree)(text, new TreeBuilder(source));
  if (root === undefined) throw new UsageError(`${source}: empty`);
  return {
    value: plainValue(root),
    locate: (keys) => (keys.length === 0 ? source : `${source}:${lineOf(root, keys)}: ${dottedPath(keys)}`),
  };
}

function plainValue(tree: Tree): unknown {
  if ('scalar' in tree) return tree.scalar;
  if ('items' in tree) return tree.items.map(plainValue);
  return Object.fromEntries(Array.from(tree.members, ([key, member]) => [key, plainValue(member)]));
}

function lineOf(tree: Tree, [key, ...rest]: readonly PropertyKey[]): number {
  if (key === undefined || 'scalar' in tree) return tree.line;
  const inner = 'items' in tree ? tree.items[key as number] : tree.members.get(String(key));
  return inner === undefined ? tree.line : lineOf(inner, rest);
}
