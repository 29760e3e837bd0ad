/** Schemas for the names in the catalog. It grows as modules load, so they ask it at each parse. */

import { folded, nameTyped, unknownName } from './document/names.js';
import { inAnyCase, nameForms, typedValue } from './document/typed-values.js';
import { findScheme, modelNames, schemeNames, workloadNames } from './modules/catalog.js';

const OWN_HINT = 'for one of your own, name its module with --module FILE or under "modules"';
/** As in `act-N`, which stands for a family of schemes. */
const NUMBERED = /-N$/;

export const schemeName = catalogName('scheme', schemeNames, (typed) => {
  const name = folded(typed);
  return findScheme(name) && name;
});
export const workloadName = catalogName('workload', workloadNames);
export const modelName = catalogName('model', modelNames);

function catalogName(
  what: string,
  names: () => string[],
  find = (typed: string): string | undefined => nameTyped(typed, names()),
) {
  const forms = nameForms(
    names().map((name) => name.replace(NUMBERED, '-50')),
    names().map((name) => inAnyCase(name).replace(/-\[nN\]$/, '-[1-9]\\d{0,8}')),
  );
  return typedValue(forms, (input, refuse): string => {
    const name = typeof input === 'string' ? find(input) : undefined;
    if (name !== undefined) return name;
    const problem = unknownName(what, input, names()).replace(/-N\? /, '-N, with a number from 1 for N? ');
    return refuse(typeof input === 'string' ? `${problem}; ${OWN_HINT}` : problem);
  });
}
