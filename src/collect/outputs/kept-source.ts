// Copies the source of each traced function into the kept run, at its first call.
import { join } from 'node:path';
import type { ReadableSpan } from '@opentelemetry/sdk-trace';
import { FILES, LIMITS, type KeptFunction } from '../../core/model/kept-run.js';
import { ATTR } from '../../core/model/wire.js';
import { LINE_BREAK, sourceWithHash } from '../../core/runtime/files.js';
import { readFileSync, statSync, writeFileSync } from '../../core/runtime/fs.js';
import { currentSettings } from '../../core/runtime/switch.js';
import { redactSource } from '../../values/secrets/source.js';

/** More is a bundle's wrapper or minified code, which nobody reads. */
const MAX_FUNCTION_LENGTH = 100_000;

/** The start of a line that `append` wrote. */
const COPIED = /^{"hash":"(\w+)","line":(\d+),"endLine":(\d+),.*"}$/gm;

interface SourceFile {
  /** As it was at the first call of any of its functions, since a server's files are edited while it runs. */
  text: string | undefined;
  lines?: string[];
  copied: Set<number>;
}

const keyOf = (line: number, endLine: number): number => line * 2 ** 26 + endLine;

export function copySource(folder: string): (span: ReadableSpan) => void {
  const path = join(folder, FILES.source);
  const files = new Map<string, SourceFile>();
  const copiedBefore = copiedIn(path);
  return ({ attributes }) => {
    const { [ATTR.sourceHash]: hash, [ATTR.line]: line, [ATTR.endLine]: endLine } = attributes;
    if (typeof hash !== 'string' || typeof line !== 'number' || typeof endLine !== 'number') return;
    if (!currentSettings().source) return;
    let file = files.get(hash);
    if (!file) {
      const text = sourceWithHash(String(attributes[ATTR.file]), hash);
      file = { text, copied: copiedBefore.get(hash) ?? new Set() };
      files.set(hash, file);
    }
    const key = keyOf(line, endLine);
    if (file.text === undefined || file.copied.has(key)) return;
    file.copied.add(key);
    file.lines ??= file.text.split(LINE_BREAK);
    const text = file.lines.slice(line - 1, endLine).join('\n');
    if (text.length <= MAX_FUNCTION_LENGTH) append(path, { hash, line, endLine, text: redactSource(text) });
  };
}

/** By the hash of their file. The processes of a suite call the same functions, and hiding secrets takes time. */
function copiedIn(path: string): Map<string, Set<number>> {
  const copied = new Map<string, Set<number>>();
  try {
    for (const [, hash = '', line, endLine] of readFileSync(path, 'latin1').matchAll(COPIED))
      copied.set(hash, (copied.get(hash) ?? new Set<number>()).add(keyOf(Number(line), Number(endLine))));
  } catch {
    // This process is the first.
  }
  return copied;
}

function append(path: string, kept: KeptFunction): void {
  try {
    if ((statSync(path, { throwIfNoEntry: false })?.size ?? 0) > LIMITS.step) return;
    // The break comes first, which keeps the line clear of one that a killed process left cut.
    writeFileSync(path, `\n${JSON.stringify(kept)}`, { flag: 'a', mode: 0o600 });
  } catch {
    // A question then reads the file itself, or says that it has changed.
  }
}
