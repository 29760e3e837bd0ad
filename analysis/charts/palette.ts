/** Okabe and Ito's colours (no yellow, which is faint on white), and one of Paul Tol's. */
const FIXED_COLOURS = new Map([
  ['wal', '#0072b2'],
  ['wal-lazy', '#56b4e9'],
  ['wal-off', '#e69f00'],
  ['wal-off-unsafe', '#d55e00'],
  ['atomic-flush', '#999933'],
  ['pasv', '#009e73'],
  ['pasv-bounded', '#000000'],
]);

/** Shades of their reddish purple, from the most frequent flush to the rarest. */
const ACT_SHADES = ['#e6b3d0', '#d996bb', '#cc79a7', '#a04a7c', '#6b1f4b'];

/** More of Tol's, for schemes that are not built in. */
const SPARE_COLOURS = ['#332288', '#44aa99', '#cc6677', '#117733', '#aa4499', '#ddcc77'];

/** Steps of viridis: they differ in lightness, so they stay apart in grey print too. */
const KIND_COLOURS = ['#440154', '#3b528b', '#21918c', '#7ad151', '#f0d722'];

/** Past the end of a palette. Colour is never the only label. */
const GREY = '#888888';

export type SchemeColour = (scheme: string) => string;

/** A built-in scheme has one colour in every report. ACTs are shaded by rank, others coloured as they appear. */
export function schemeColours(schemes: readonly string[]): SchemeColour {
  const distinct = [...new Set(schemes)].filter((scheme) => !FIXED_COLOURS.has(scheme));
  const acts = distinct
    .filter((scheme) => actInterval(scheme) !== undefined)
    .sort((left, right) => Number(actInterval(left)) - Number(actInterval(right)));
  const others = distinct.filter((scheme) => !acts.includes(scheme));
  return (scheme) => {
    if (!acts.includes(scheme))
      return FIXED_COLOURS.get(scheme) ?? SPARE_COLOURS[others.indexOf(scheme)] ?? GREY;
    const position = acts.length === 1 ? 0.5 : acts.indexOf(scheme) / (acts.length - 1);
    return ACT_SHADES[Math.round(position * (ACT_SHADES.length - 1))];
  };
}

/** The N of `act-N`. */
export function actInterval(scheme: string): number | undefined {
  const digits = /^act-(\d+)$/.exec(scheme)?.[1];
  return digits === undefined ? undefined : Number(digits);
}

export function kindColour(position: number): string {
  return KIND_COLOURS[position] ?? GREY;
}
