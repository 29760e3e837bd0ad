import { resolve } from 'node:path';
import type { PaperFiles } from '../../analysis/paper/records.js';
import type { OutputFolder } from './output-folder.js';

/** Writes all that is made from a paper folder's raw files, and prints the claims. */
export async function writePaperReport(
  folder: OutputFolder,
  files: PaperFiles,
  { png = false }: { readonly png?: boolean } = {},
): Promise<void> {
  const { renderPaperReport } = await import('../../analysis/paper/report.js');
  const { texts, summary } = await renderPaperReport(files);
  const pictures = png ? (await import('../../analysis/chart-png.js')).pngCharts(texts) : [];
  folder.write(new Map<string, string | Uint8Array>([...texts, ...pictures]), (name) =>
    /^(charts|tables)\//.test(name),
  );
  console.log(`${summary}\n\nReport: ${resolve(folder.path, 'report.html')}`);
}
