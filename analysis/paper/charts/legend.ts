/** Drawn by hand, so that a name is only ever a value and reaches no scale. */

import { INK, type Layer, shortened } from '../../charts/chart-frame.js';
import { printable } from '../../wording.js';

export interface Key {
  readonly label: string;
  readonly shape: string;
  readonly fill: string;
  readonly stroke: string;
}

const LINE_PIXELS = 18;
const CHARACTER_PIXELS = 6.4;
/** Below the plot, the axis comes first. */
const AXIS_PIXELS = 60;

/** A channel that takes the field's value as it is: a colour, a shape or a place in pixels. */
export function asGiven<Type extends 'nominal' | 'quantitative'>(field: string, type: Type) {
  return { field, type, scale: null };
}

export const SYMBOL = {
  shape: asGiven('shape', 'nominal'),
  fill: asGiven('fill', 'nominal'),
  stroke: asGiven('stroke', 'nominal'),
};

/** Its layers, and the room that it needs below a plot of this size. */
export function legend(
  keys: readonly Key[],
  width: number,
  height: number,
): { layers: Layer[]; bottom: number } {
  let [next, line] = [0, 0];
  const values = keys.map((key) => {
    const label = shortened(printable(key.label), 40);
    const pixels = 30 + label.length * CHARACTER_PIXELS;
    if (next > 0 && next + pixels > width) [next, line] = [0, line + 1];
    next += pixels;
    return { ...key, label, left: next - pixels + 5, top: height + AXIS_PIXELS + line * LINE_PIXELS };
  });
  const place = { x: asGiven('left', 'quantitative'), y: asGiven('top', 'quantitative') };
  return {
    bottom: AXIS_PIXELS + (line + 1) * LINE_PIXELS,
    layers: [
      {
        data: { values },
        mark: { type: 'point', size: 70, strokeWidth: 1.5, opacity: 1 },
        encoding: { ...place, ...SYMBOL },
      },
      {
        data: { values },
        mark: { type: 'text', align: 'left', dx: 10, fontSize: 12, fill: INK },
        encoding: { ...place, text: { field: 'label' } },
      },
    ],
  };
}
