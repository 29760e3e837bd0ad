/** Numbers and lists as readers see them. The locale is fixed, so that every machine writes the same bytes. */

/** Controls, line separators, direction overrides, lone surrogates and the two code points that XML forbids. */
const UNPRINTABLE = /[\p{Cc}\p{Cs}\p{Zl}\p{Zp}\p{Bidi_Control}\ufffe\uffff]/gu;
const SHORT_ESCAPES: Readonly<Record<string, string>> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };

/** The text on one line, with nothing left in it that could move a cursor or reorder its neighbours. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, (character) => SHORT_ESCAPES[character] ?? numericEscape(character));
}

function numericEscape(character: string): string {
  const code = character.charCodeAt(0);
  const digits = code.toString(16);
  return code < 0x100 ? `\\x${digits.padStart(2, '0')}` : `\\u${digits.padStart(4, '0')}`;
}

export const NOT_MEASURED = '-';

const COUNT = new Intl.NumberFormat('en-US', { maximumFractionDigits: 1 });
const TENTHS = new Intl.NumberFormat('en-US', { minimumFractionDigits: 1, maximumFractionDigits: 1 });
const THREE_DIGITS = new Intl.NumberFormat('en-US', {
  minimumSignificantDigits: 3,
  maximumSignificantDigits: 3,
});

/** A median of counts may end in a half, which is kept. */
export function formatCount(count: number): string {
  return COUNT.format(count);
}

export function counted(count: number, singular: string, plural = `${singular}s`): string {
  return `${formatCount(count)} ${count === 1 ? singular : plural}`;
}

export function listed(items: readonly string[]): string {
  return items.length < 2 ? items.join('') : `${items.slice(0, -1).join(', ')} and ${items.at(-1)}`;
}

export function formatMilliseconds(milliseconds: number): string {
  return milliseconds >= 100 ? COUNT.format(Math.round(milliseconds)) : THREE_DIGITS.format(milliseconds);
}

interface ByteUnit {
  readonly name: string;
  readonly bytes: number;
}

/** One unit for figures that stand side by side, given the largest of them. */
export function byteUnitFor(largestBytes: number): ByteUnit {
  const units = ['bytes', 'KiB', 'MiB', 'GiB'].map((name, power) => ({ name, bytes: 1024 ** power }));
  return units.find((unit) => largestBytes < 10_000 * unit.bytes) ?? { name: 'TiB', bytes: 1024 ** 4 };
}

/** Only zero is shown as 0: "writes no WAL byte" is a claim that people read off these tables. */
export function formatBytes(bytes: number, unit: ByteUnit): string {
  if (bytes === 0 || unit.bytes === 1) return formatCount(bytes);
  const scaled = bytes / unit.bytes;
  return scaled < 0.1 ? '<0.1' : TENTHS.format(scaled);
}

/** Takes the logarithm, as the number itself may not fit a double. */
export function formatPowerOfTen(log10: number): string {
  if (log10 < 6) return formatCount(Math.round(10 ** log10));
  const whole = Math.floor(log10);
  const [mantissa, carry] = (10 ** (log10 - whole)).toExponential(1).split('e');
  const exponent = String(whole + Number(carry)).replace(/\d/g, (digit) => '⁰¹²³⁴⁵⁶⁷⁸⁹'[Number(digit)]);
  return `${mantissa} × 10${exponent}`;
}
