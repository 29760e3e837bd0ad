/** Okabe and Ito's colours (no yellow, which is faint on white), then some of Paul Tol's. */
const SCHEME_COLOURS = [
  '#0072b2',
  '#e69f00',
  '#d55e00',
  '#cc79a7',
  '#009e73',
  '#56b4e9',
  '#000000',
  '#882255',
  '#999933',
  '#332288',
];

/** Steps of viridis: they differ in lightness, so they stay apart in grey print too. */
const KIND_COLOURS = ['#440154', '#3b528b', '#21918c', '#7ad151', '#f0d722'];

/** Past the end of a palette. Colour is never the only label. */
const GREY = '#888888';

export type SchemeColour = (scheme: string) => string;

/** Colours go by order of first appearance, and hold throughout one report. */
export function schemeColours(schemes: readonly string[]): SchemeColour {
  const distinct = [...new Set(schemes)];
  return (scheme) => SCHEME_COLOURS[distinct.indexOf(scheme)] ?? GREY;
}

export function kindColour(position: number): string {
  return KIND_COLOURS[position] ?? GREY;
}
