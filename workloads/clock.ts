/** The instant of the load: the start of 2022, UTC. */
export const EPOCH_MS = 1_640_995_200_000;
const GENERATION_MS = 24 * 60 * 60 * 1000;

/** Each request takes a millisecond, and each generation starts a day after the one before. */
export function requestTimeMs(generation: number, requestNumber: number): number {
  return EPOCH_MS + generation * GENERATION_MS + requestNumber + 1;
}
