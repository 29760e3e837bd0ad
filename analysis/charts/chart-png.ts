import { Resvg } from '@resvg/resvg-js';

/** About 290 dots to the inch where the SVG is printed at its own size. */
const ZOOM = 3;

/** Text is drawn in this machine's fonts, so the bytes may differ from another machine's. */
export function pngOf(svg: string): Uint8Array {
  // Of the fonts that have Helvetica's widths, this is the one that Linux has.
  const font = { sansSerifFamily: 'Liberation Sans' };
  return new Resvg(svg, { fitTo: { mode: 'zoom', value: ZOOM }, font }).render().asPng();
}

/** A PNG beside each SVG among these files. */
export function pngCharts(texts: ReadonlyMap<string, string>): [path: string, png: Uint8Array][] {
  return [...texts]
    .filter(([path]) => path.endsWith('.svg'))
    .map(([path, svg]) => [path.replace(/svg$/, 'png'), pngOf(svg)]);
}
