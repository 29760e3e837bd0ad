/** A program: runs one trial, and prints its outcome as JSON. */
import { TRIALS } from './trials.js';

const [name, input, directory] = process.argv.slice(2);
try {
  const outcome = await TRIALS[name as keyof typeof TRIALS](JSON.parse(input), directory);
  console.log(JSON.stringify({ ...outcome, peakResidentBytes: 1024 * process.resourceUsage().maxRSS }));
} catch (error) {
  console.error(error instanceof Error ? error.message : error);
  process.exit(1);
}
