import { type ParseErrorCode, printParseErrorCode, visit } from 'jsonc-parser';
import type { Content, Tree, TreeBuilder } from './tree-builder.js';

const CAUSES: Readonly<Record<string, string>> = {
  InvalidNumberFormat: 'a malformed number',
  UnexpectedEndOfNumber: 'a malformed number',
  PropertyNameExpected: 'a key in double quotes is missing',
  ValueExpected: 'a value is missing',
  ColonExpected: 'a colon is missing',
  CommaExpected: 'a comma is missing before this',
  CloseBraceExpected: 'a closing } is missing',
  CloseBracketExpected: 'a closing ] is missing',
  EndOfFileExpected: 'more follows after the end',
  UnexpectedEndOfComment: 'a comment is not closed',
  UnexpectedEndOfString: 'a closing quote is missing',
  InvalidUnicode: '\\u needs four hexadecimal digits',
  InvalidEscapeCharacter: 'a backslash in a text must be doubled',
  InvalidCharacter: 'a tab or another control character in a text must be escaped',
};
const SHOWN_CHARACTERS = 40;

/** JSON with comments and trailing commas. Undefined if the text holds no value. */
export function jsonTree(text: string, builder: TreeBuilder): Tree | undefined {
  const roots: Tree[] = [];
  const open: Tree[] = [];
  let key = { name: '', line: 0 };
  const add = (content: Content, lineIndex: number): Tree => {
    const parent = open.at(-1) ?? { items: roots };
    const tree = { ...content, line: 'members' in parent ? key.line : lineIndex + 1 };
    builder.count(tree.line, open.length);
    if ('members' in parent) builder.addMember(parent.members, key.name, tree);
    else if ('items' in parent) parent.items.push(tree);
    return tree;
  };
  visit(
    withPlainSpaces(text),
    {
      onObjectBegin: (_offset, _length, line) => void open.push(add({ members: new Map() }, line)),
      onArrayBegin: (_offset, _length, line) => void open.push(add({ items: [] }, line)),
      onObjectEnd: () => open.pop(),
      onArrayEnd: () => open.pop(),
      onObjectProperty(name, _offset, _length, line) {
        key = { name, line: line + 1 };
      },
      onLiteralValue: (scalar, _offset, _length, line) => add({ scalar }, line),
      onError(code, offset, length, line) {
        throw builder.refusal(line + 1, `not valid JSON: ${causeOf(code, text, offset, length)}`);
      },
    },
    { allowTrailingComma: true, allowEmptyContent: true },
  );
  return roots.at(0);
}

/** Text from a web page may be laid out with no-break spaces. Those inside quotes stay. */
function withPlainSpaces(text: string): string {
  return text.replace(/"(?:[^"\\\n]|\\.)*"?|[^\P{Zs} ]/gu, (found) => (found[0] === '"' ? found : ' '));
}

function causeOf(code: ParseErrorCode, text: string, offset: number, length: number): string {
  const name = printParseErrorCode(code);
  const token = text.slice(offset, offset + Math.min(length, SHOWN_CHARACTERS));
  const before = text.slice(Math.max(0, offset - SHOWN_CHARACTERS), offset);
  const number = /[\s:[](-?\d[\d.,]* ?)$/.exec(before)?.[1];
  if (number !== undefined && /^\w/.test(token)) {
    const typed = number + /^\w+/.exec(text.slice(offset, offset + SHOWN_CHARACTERS));
    if (/^0\d/.test(typed)) return `${typed} has a leading zero`;
    if (/\d,\d/.test(typed)) return `the comma in ${typed} ends the number; leave it out, or write a point`;
    if (name === 'InvalidSymbol') return `${typed} needs quotes: "${typed}"`;
  }
  if (name !== 'InvalidSymbol') return CAUSES[name] ?? name;
  if (token.startsWith('#')) return 'a comment begins with //, not with #';
  if (/^['‘’“”„]/.test(token)) return `${token} needs straight double quotes`;
  if (/^(true|false|null)$/i.test(token)) return `${token} must be in lower case`;
  if (/^(NaN|Infinity)$/.test(token)) return `${token} is no number that a setting takes`;
  if (/^\p{L}/u.test(token)) return `${token} needs double quotes`;
  const point = (token.codePointAt(0) ?? 0).toString(16).toUpperCase().padStart(4, '0');
  return `${/^[!-~]/.test(token) ? token : `the character U+${point}`} cannot stand here`;
}
