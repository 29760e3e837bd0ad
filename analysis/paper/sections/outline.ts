import { type Document, heading, paragraph, type Section } from '../../report/document/document.js';
import { recorded } from '../measures.js';
import { RAW_FILES } from '../raw-files.js';
import { answerOf } from './answer.js';
import { baselineSection } from './baseline-section.js';
import { boundedSection } from './bounded-section.js';
import { claimsTable } from './claim-blocks.js';
import { figureSections } from './figure-sections.js';
import { latencyTable, measureTable } from './group-tables.js';
import { headlineChart, headlineTable } from './headline-section.js';
import { methodSection } from './method-section.js';
import type { Study } from './study.js';
import { durabilitySection, sweepSection } from './sweep-sections.js';

const INTRODUCTION =
  'The paper is "Removing Double-Logging with Passive Data Persistence in LSM-tree based Relational Databases", by ' +
  "Huang, Shen, Jia, Shao and Chen. Its PASV is pasv here, its MyRocks is wal (a binlog and the engine's WAL, both " +
  'synced), its naive approach is wal-off, and its ACT-N is act-N. It does not try wal-lazy, which keeps the WAL and ' +
  'syncs only the binlog.';

export function documentOf(study: Study): Document {
  const sections = [
    {
      id: 'headline',
      heading: 'Headline',
      blocks: [paragraph(INTRODUCTION), headlineTable(study), ...headlineChart(study)],
    },
    { id: 'claims', heading: 'Claims', blocks: [claimsTable(study.findings)] },
    ...figureSections(study),
    baselineSection(study),
    boundedSection(study),
    durabilitySection(study),
    sweepSection(study),
  ];
  return {
    title: 'Removing double logging with PASV (FAST 2022), measured again',
    ...answerOf(study),
    sections: [...sections, ...restSection(study), methodSection(study)],
    links: ['claims.csv', ...RAW_FILES],
  };
}

/** Whatever no other section took, such as an experiment that the user added. */
function restSection(study: Study): Section[] {
  const blocks = study.takeRest('other').flatMap((group) => {
    const measures = study.data.metrics(group.cells).map(recorded);
    return [
      heading(group.cells[0].experiment),
      ...measureTable(group, 'values', 'all that was recorded', measures),
      ...latencyTable(group),
    ];
  });
  return blocks.length === 0 ? [] : [{ id: 'other', heading: 'Other measurements', blocks }];
}
