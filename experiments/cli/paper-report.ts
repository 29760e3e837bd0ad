import type { PaperFiles } from '../../analysis/paper/records.js';
import type { OutputFolder } from './output-folder.js';

export async function writePaperReport(
  folder: OutputFolder,
  files: PaperFiles,
  _options: { readonly png?: boolean } = {},
): Promise<void> {
  console.log(
    `${files.measurements.length} measurements are in ${folder.path}; their report is not built yet`,
  );
}
