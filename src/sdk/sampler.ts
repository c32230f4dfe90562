import {
  AlwaysOffSampler,
  AlwaysOnSampler,
  createAlwaysRecordSampler,
  ParentBasedSampler,
  TraceIdRatioBasedSampler,
  type Sampler,
} from '@opentelemetry/sdk-trace';
import { warnOnce } from '../runtime/warn.js';
import { unquote } from '../settings/parsers.js';

const DEFAULT = 'parentbased_always_on';
const ROOT_SAMPLERS = new Map<string, () => Sampler>([
  ['always_on', () => new AlwaysOnSampler()],
  ['always_off', () => new AlwaysOffSampler()],
  ['traceidratio', () => new TraceIdRatioBasedSampler(ratio())],
]);

/** Every span is recorded for the local outputs. `OTEL_TRACES_SAMPLER` sets the flag that OTLP heeds. */
export function createSampler(): Sampler {
  return createAlwaysRecordSampler(named(variable('OTEL_TRACES_SAMPLER').toLowerCase() || DEFAULT));
}

function named(name: string): Sampler {
  const rootName = name.replace(/^parentbased_/, '');
  const root = ROOT_SAMPLERS.get(rootName)?.();
  if (root) return rootName === name ? root : new ParentBasedSampler({ root });
  warnOnce(`OTEL_TRACES_SAMPLER is "${name}", which is not a known sampler. ${DEFAULT} applies.`);
  return named(DEFAULT);
}

function ratio(): number {
  const text = variable('OTEL_TRACES_SAMPLER_ARG') || '1';
  if (Number(text) >= 0 && Number(text) <= 1) return Number(text);
  warnOnce(`OTEL_TRACES_SAMPLER_ARG is "${text}": expected a number from 0 to 1. 1 applies.`);
  return 1;
}

const variable = (name: string): string => unquote(process.env[name] ?? '');
