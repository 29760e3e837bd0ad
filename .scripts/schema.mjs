// Writes the JSON Schema of experiment files from the build. A test fails while the committed one is out of date.
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { experimentJsonSchema } from '../.build/experiments/plan/json-schema.js';

const path = 'docs/experiment.schema.json';
writeFileSync(path, JSON.stringify(experimentJsonSchema()));
execFileSync('node_modules/.bin/biome', ['format', '--write', path], { stdio: 'inherit' });
