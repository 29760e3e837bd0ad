import { z } from 'zod';
import type { Json } from '../results/results.js';
import { type Manifest, PAPER_FORMAT_VERSION, type PaperSummary } from './records.js';

const count = z.int().nonnegative();
const amount = z.number().nonnegative();
const facts = z.record(
  z.string(),
  z.custom<Json>((value) => value !== undefined),
);

const cell = {
  experiment: z.string(),
  workload: z.string(),
  phase: z.string(),
  scheme: z.string(),
  variable: z.string(),
  level: z.number().nullable(),
};
const trial = { ...cell, repetition: count, host: z.string() };
const value = { point: count, metric: z.string(), value: amount };

/** The order of the fields is the order of the CSV files' columns. */
export const measurementSchema = z.object({ ...trial, ...value });
export const throughputSchema = z.object({ ...trial, seconds: amount, throughput: amount });
export const latencySchema = z.object({
  ...trial,
  operation: z.string(),
  count,
  mean: amount,
  p50: amount,
  p99: amount,
  p999: amount,
  p9999: amount,
  max: amount,
});

export const paperSummarySchema: z.ZodType<PaperSummary> = z.object({
  formatVersion: z.literal(PAPER_FORMAT_VERSION),
  kind: z.literal('paper'),
  values: z.array(z.object({ ...cell, ...value })),
});

export const manifestSchema: z.ZodType<Manifest & { checksums: Record<string, string> }> = z.object({
  formatVersion: z.literal(PAPER_FORMAT_VERSION),
  version: z.string(),
  commit: z.string().nullable(),
  dirty: z.boolean().nullable(),
  scale: z.string(),
  factor: amount,
  seed: z.number(),
  repetitions: count,
  scaleFactors: z.array(
    z.object({ experiment: z.string(), quantity: z.string(), unit: z.string(), paper: amount, ours: amount }),
  ),
  experiments: z.array(z.object({ id: z.string(), description: z.string(), settings: facts })),
  hosts: z.record(z.string(), facts),
  pageCache: z.string(),
  notes: z.array(z.string()),
  checksums: z.record(z.string(), z.string()),
});
