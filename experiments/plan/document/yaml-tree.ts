import {
  type Alias,
  Composer,
  type CST,
  isAlias,
  isMap,
  isSeq,
  Lexer,
  LineCounter,
  type ParsedNode,
  Parser,
  type Scalar,
  visit,
  type YAMLError,
  type YAMLMap,
  type YAMLSeq,
} from 'yaml';
import { MAX_ALIASES, MAX_FILE_BYTES, MAX_NESTING, MAX_VALUES } from './file-text.js';
import type { Tree, TreeBuilder } from './tree-builder.js';

const MERGE_KEY = '<<';
/** Any other spelling of a number stays text, for a setting to accept or to call ambiguous: 010, 0x10, 1.000. */
const PLAIN_NUMBER = /^(?!\d{1,3}\.000$)-?(0|[1-9]\d*)(\.\d+)?(e[-+]?\d+)?$/i;
const CAUSES: Readonly<Record<string, string>> = {
  TAB_AS_INDENT: 'indent with spaces, not with tabs',
  BLOCK_AS_IMPLICIT_KEY:
    'a second colon in one line, or a wrong indent; put a text that holds ": " in quotes',
};

/** One document of YAML 1.2, with merge keys and without tags. Undefined if the text holds no value. */
export function yamlTree(text: string, builder: TreeBuilder): Tree | undefined {
  return new YamlReader(builder).read(withPlainSpaces(text));
}

/** Text from a web page may have no-break spaces in its indents and around its colons. Those in values stay. */
function withPlainSpaces(text: string): string {
  const lead = /^[\p{Zs}-]*([\w$][\w.-]*\p{Zs}*:\p{Zs}*)?/gmu;
  return text.replace(lead, (found) => found.replace(/\p{Zs}/gu, ' '));
}

class YamlReader {
  readonly #builder: TreeBuilder;
  readonly #lines = new LineCounter();
  readonly #targets = new Map<Alias, ParsedNode>();
  #characters = 0;

  constructor(builder: TreeBuilder) {
    this.#builder = builder;
  }

  read(text: string): Tree | undefined {
    const composer = new Composer({ schema: 'core', uniqueKeys: false, resolveKnownTags: false });
    const [document, second, third] = composer.compose(this.#tokens(text), true, text.length);
    const problem: YAMLError | undefined = document.errors[0] ?? document.warnings[0];
    if (problem !== undefined)
      throw this.#refusal(problem.pos, `not valid YAML: ${CAUSES[problem.code] ?? problem.message}`);
    if (second !== undefined && (third !== undefined || !isBlank(second.contents)))
      throw this.#refusal(second.range, 'a second document begins here; a file holds one');
    const root = document.contents;
    if (root === null || isBlank(root)) return undefined;
    this.#resolveAliases(root);
    return this.#tree(root, this.#line(root.range), 0);
  }

  /** The composer recurses and is slow, so a text that is sure to pass a limit never gets there. */
  *#tokens(text: string): Generator<CST.Token> {
    const parser = new Parser(this.#lines.addNewLine);
    this.#lines.addNewLine(0);
    const separators = new Map([...',-:'].map((mark) => [mark, 0]));
    for (const lexeme of new Lexer().lex(text)) {
      for (const token of parser.next(lexeme)) {
        yield token;
        // Only the first error is told, and the composer would make one of every line after it.
        if (token.type === 'error') return yield* parser.end();
      }
      // The stack also holds the document, and the scalar that is being read.
      if (parser.stack.length > MAX_NESTING + 2) throw this.#builder.tooDeep(this.#line([parser.offset]));
      const seen = separators.get(lexeme);
      if (seen === MAX_VALUES) throw this.#builder.tooMany(this.#line([parser.offset]));
      if (seen !== undefined) separators.set(lexeme, seen + 1);
    }
    yield* parser.end();
  }

  /** An alias means the last anchor of its name before it. */
  #resolveAliases(root: ParsedNode): void {
    const anchors = new Map<string, ParsedNode>();
    visit(root, {
      Node: (_key, visited, ancestors) => {
        const node = visited as ParsedNode;
        if (!isAlias(node)) {
          if (node.anchor !== undefined) anchors.set(node.anchor, node);
          return;
        }
        const { source, range } = node;
        const target = anchors.get(source);
        if (target === undefined)
          throw this.#refusal(range, `*${source} has no anchor before it; if it is a text, put it in quotes`);
        if (ancestors.includes(target)) throw this.#refusal(range, `*${source} stands inside its own anchor`);
        if (this.#targets.set(node, target).size > MAX_ALIASES)
          throw this.#refusal(range, `more than the limit of ${MAX_ALIASES} aliases`);
      },
    });
  }

  #tree(node: ParsedNode, line: number, depth: number): Tree {
    if (isAlias(node)) return this.#tree(this.#targets.get(node) as ParsedNode, line, depth);
    this.#builder.count(line, depth);
    if (isMap(node)) return { line, members: this.#members(node, depth) };
    if (!isSeq(node)) return { line, scalar: scalarOf(this.#weighed(node, line)) };
    this.#checkGrouping(node);
    const items = node.items.map((item) => {
      if (isBlank(item)) throw this.#refusal(item.range, 'an item of this list has no value');
      return this.#tree(item, this.#line(item.range), depth + 1);
    });
    return { line, items };
  }

  /** Few aliases of one long text would pass every other limit. */
  #weighed(scalar: Scalar.Parsed, line: number): Scalar.Parsed {
    this.#characters += scalar.source.length;
    if (this.#characters <= MAX_FILE_BYTES) return scalar;
    throw this.#builder.refusal(line, `its aliases make it larger than the limit of ${MAX_FILE_BYTES} bytes`);
  }

  /** In `[1,500, 3,250]` the spacing says two numbers, and YAML says four. */
  #checkGrouping({ items }: YAMLSeq.Parsed): void {
    const gaps = items.slice(1).map((item, at) => item.range[0] - items[at].range[1]);
    if (gaps.every((gap) => gap === 1)) return;
    for (const [at, gap] of gaps.entries()) {
      const typed = gap === 1 ? `${plainText(items[at])},${plainText(items[at + 1])}` : '';
      if (!/^\d{1,3},\d{3}$/.test(typed)) continue;
      const problem = 'in a list a comma ends a number; leave it out, or put a space after it';
      throw this.#refusal(items[at].range, `${typed} is ambiguous: ${problem}`);
    }
  }

  #members(map: YAMLMap.Parsed, depth: number): Map<string, Tree> {
    const own = new Map<string, Tree>();
    for (const { key, value } of map.items) {
      const name = key === null || !('value' in key) ? '' : this.#weighed(key, this.#line(key.range)).source;
      const range = (key ?? map).range;
      if (name === '') throw this.#refusal(range, 'a key must be a word');
      if (value === null || isBlank(value)) throw this.#refusal(range, `${name}: ${withoutValue(name)}`);
      this.#builder.addMember(own, name, this.#tree(value, this.#line(range), depth + 1));
    }
    const merged = own.get(MERGE_KEY);
    if (merged === undefined) return own;
    own.delete(MERGE_KEY);
    const inherited = new Map<string, Tree>();
    for (const source of 'items' in merged ? merged.items : [merged]) {
      if (!('members' in source)) throw this.#builder.refusal(merged.line, '<< merges objects only');
      for (const [name, member] of source.members) if (!inherited.has(name)) inherited.set(name, member);
    }
    return new Map([...inherited, ...own]);
  }

  #line([offset]: readonly number[]): number {
    return this.#lines.linePos(offset).line;
  }

  #refusal(range: readonly number[], problem: string): Error {
    return this.#builder.refusal(this.#line(range), problem);
  }
}

function isBlank(node: ParsedNode | null): boolean {
  return node === null || ('value' in node && node.value === null && node.source === '');
}

function plainText(node: ParsedNode): string {
  return 'value' in node && node.type === 'PLAIN' ? node.source : '';
}

function scalarOf({ value, source }: Scalar.Parsed): unknown {
  return typeof value === 'number' && !PLAIN_NUMBER.test(source) ? source : value;
}

function withoutValue(key: string): string {
  if (key.includes(':')) return 'a space must follow the colon';
  if (/^\d+$/.test(key)) return 'inside { }, a comma ends a number; leave it out, or write a point';
  return 'has no value; give one, indent the lines that belong to it, or put a text that begins with # in quotes';
}
