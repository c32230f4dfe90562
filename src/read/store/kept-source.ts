// The source of the traced functions, as it was when they ran. The file has one line of JSON for each function.
import { join } from 'node:path';
import type { Call } from '../../core/model/call.js';
import { FILES, type KeptFunction } from '../../core/model/kept-run.js';
import { textIn } from '../../core/runtime/files.js';
import type { KeptRun } from './kept-runs.js';

type Place = Pick<Call, 'sourceHash' | 'line' | 'endLine'>;

/** The result gives the lines from `line` to `endLine` of a call's function, if the run holds them. */
export function keptSource({ folder }: Pick<KeptRun, 'folder'>): (call: Place) => string[] | undefined {
  let functions: Map<string, string> | undefined;
  return ({ sourceHash, line, endLine }) =>
    (functions ??= readFunctions(folder)).get(`${sourceHash}:${line}:${endLine}`)?.split('\n');
}

function readFunctions(folder: string): Map<string, string> {
  const functions = new Map<string, string>();
  for (const json of textIn(join(folder, FILES.source))?.split('\n') ?? []) {
    try {
      const { hash, line, endLine, text } = JSON.parse(json) as KeptFunction;
      if (typeof text === 'string') functions.set(`${hash}:${line}:${endLine}`, text);
    } catch {
      // A line that is still being written, or that a killed process left cut.
    }
  }
  return functions;
}
