import { basename, extname, resolve } from 'node:path';

export type OutputKind = 'console' | 'otlp' | 'memory' | 'jsonl' | 'html' | 'text';

export function outputKind(output: string): OutputKind {
  if (output === 'console' || output === 'otlp' || output === 'memory') return output;
  if (/\.jsonl$/i.test(output)) return 'jsonl';
  return /\.html?$/i.test(output) ? 'html' : 'text';
}

/** The main script's name, without folder or extension. */
export function scriptName(): string {
  const script = process.argv[1] ?? 'node';
  return basename(script, extname(script)).replace(/[^\p{L}\p{N}._-]/gu, '_') || 'node';
}

/** The absolute path of a file output. `{time}` is `startedAt`, so it is the same throughout a run. */
export function outputPath(output: string, startedAt: number = performance.timeOrigin): string {
  const fills: Record<string, string> = {
    time: new Date(startedAt).toISOString().replace(/[:.]/g, '-'),
    script: scriptName(),
    pid: String(process.pid),
  };
  return resolve(output.replace(/\{(time|script|pid)\}/g, (_placeholder, name: string) => fills[name]!));
}
