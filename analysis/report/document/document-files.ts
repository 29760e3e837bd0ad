import { parse, View } from 'vega';
import { compile, type TopLevelSpec } from 'vega-lite';
import type { SchemeColour } from '../../charts/palette.js';
import { documentHtml } from './as-html.js';
import { tableLatex } from './as-latex.js';
import { documentMarkdown } from './as-markdown.js';
import type { Document } from './document.js';

/** Relative path to text; the same input gives the same bytes. Importing this file loads Vega, which is slow. */
export async function documentFiles(document: Document, colourOf: SchemeColour): Promise<[string, string][]> {
  const files: [string, string][] = [];
  const svgs = new Map<string, string>();
  for (const block of document.sections.flatMap(({ blocks }) => blocks)) {
    if (block.kind === 'table' && block.name !== undefined)
      files.push([`tables/${block.name}.tex`, tableLatex(block)]);
    if (block.kind !== 'chart') continue;
    const svg = await svgOf(block.spec);
    svgs.set(block.name, svg);
    files.push(
      [`charts/${block.name}.svg`, `${svg}\n`],
      [`charts/${block.name}.vl.json`, `${JSON.stringify(block.spec)}\n`],
    );
  }
  return [
    ...files,
    ['report.md', documentMarkdown(document)],
    ['report.html', documentHtml(document, { colourOf, svgs })],
  ];
}

async function svgOf(spec: TopLevelSpec): Promise<string> {
  // Vega tags the rows that it is given, and the spec is still to be saved.
  const view = new View(parse(compile(structuredClone(spec)).spec), { renderer: 'none' });
  try {
    return await view.toSVG();
  } finally {
    view.finalize();
  }
}
