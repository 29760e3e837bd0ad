import { printable } from '../../wording.js';

/** Markup that is safe to send as it is. Anything else that enters a template is escaped. */
export class Html {
  constructor(readonly markup: string) {}
}

export type Content = Html | string | number | false | readonly Content[];

export function html(literals: TemplateStringsArray, ...values: readonly Content[]): Html {
  return new Html(
    literals.reduce((markup, literal, index) => markup + markupOf(values[index - 1]) + literal),
  );
}

const ENTITIES: Readonly<Record<string, string>> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' };

function markupOf(content: Content): string {
  if (content === false) return '';
  if (content instanceof Html) return content.markup;
  if (typeof content === 'object') return content.map(markupOf).join('');
  return printable(String(content)).replace(/[&<>"]/g, (character) => ENTITIES[character]);
}
