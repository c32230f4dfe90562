// The source of the traced functions, as it was when they ran. The file has one line of JSON for each function.
import { join } from 'node:path';
import { FILES, type KeptFunction } from '../../core/model/kept-run.js';
import { textIn } from '../../core/runtime/files.js';
import { sourceKey, type StoredSource } from '../query/function-source.js';
import type { KeptRun } from './kept-runs.js';

export function keptSource({ folder }: Pick<KeptRun, 'folder'>): StoredSource {
  let functions: Map<string, string> | undefined;
  return (call) => (functions ??= readFunctions(folder)).get(sourceKey(call))?.split('\n');
}

function readFunctions(folder: string): Map<string, string> {
  const functions = new Map<string, string>();
  for (const json of textIn(join(folder, FILES.source))?.split('\n') ?? []) {
    try {
      const { hash, line, endLine, text } = JSON.parse(json) as KeptFunction;
      if (typeof text === 'string') functions.set(sourceKey({ sourceHash: hash, line, endLine }), text);
    } catch {
      // A line that is still being written, or that a killed process left cut.
    }
  }
  return functions;
}
