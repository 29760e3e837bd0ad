import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { isPaperFolder, readPaperFiles } from '../../analysis/paper/raw-files.js';
import { readCheckFiles } from '../../analysis/results/check-results.js';
import { isOfCheck, readResultFiles } from '../../analysis/results/result-files.js';
import { OutputFolder } from '../runner/output-folder.js';
import { UsageError } from '../usage-error.js';
import { command, EXIT } from './command.js';
import { writeCheckReport, writePaperReport, writeReport } from './write-reports.js';

export const reportCommand = command(
  'report <dir>',
  'Rebuild the charts and the report from the result files',
  (parser) =>
    parser
      .positional('dir', {
        type: 'string',
        demandOption: true,
        describe: 'An output folder of crash, run, check or paper',
      })
      .option('png', { type: 'boolean', describe: 'Also write each chart as PNG' })
      .example('$0 report powercut-out', 'Rebuild the report of the last run'),
  async ({ dir, png }) => {
    // The files are read first, so that a mistyped name makes no folder.
    if (isPaperFolder(dir)) {
      const files = readPaperFiles(dir);
      await writePaperReport(new OutputFolder(dir), files, { png });
      return EXIT.held;
    }
    if (!existsSync(join(dir, 'summary.json')) && existsSync(join(dir, 'progress')))
      throw new UsageError(
        `${dir} holds a shard or unfinished work, and no results yet; merge the shards, or run its command again`,
      );
    if (isOfCheck(join(dir, 'summary.json'))) {
      const files = readCheckFiles(dir);
      await writeCheckReport(new OutputFolder(dir), files);
    } else {
      const files = readResultFiles(dir);
      await writeReport(new OutputFolder(dir), files);
    }
    if (png) await writePngCharts(new OutputFolder(dir));
    return EXIT.held;
  },
);

async function writePngCharts(folder: OutputFolder): Promise<void> {
  const { pngOf } = await import('../../analysis/charts/chart-png.js');
  const charts = join(folder.path, 'charts');
  const specs = existsSync(charts) ? readdirSync(charts).filter((name) => name.endsWith('.vl.json')) : [];
  const pictures = specs
    .map((name) => name.slice(0, -'.vl.json'.length))
    .map((name) => [`charts/${name}.png`, pngOf(readFileSync(join(charts, `${name}.svg`), 'utf8'))] as const);
  folder.write(new Map(pictures), () => false);
}
