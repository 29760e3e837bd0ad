const SYLLABLES = ['BAR', 'OUGHT', 'ABLE', 'PRI', 'PRES', 'ESE', 'ANTI', 'CALLY', 'ATION', 'EING'];

/** One syllable for each of the three digits of a number from 0 to 999. */
export function lastName(number: number): string {
  return [100, 10, 1].map((place) => SYLLABLES[Math.floor(number / place) % 10]).join('');
}
