// The source of a traced function, as answers and pages hold it.
import type { Call } from '../../core/model/call.js';

/** The lines of a function from its first to its last, redacted. */
export type Source = { lines: string[] } | { lacking: 'changed' | 'missing' | 'outside' | 'not recorded' };

/** Gives the lines that a kept run holds of a call's function, as they were when it ran. */
export type StoredSource = (call: Call) => string[] | undefined;

export const sourceKey = ({
  sourceHash,
  line,
  endLine,
}: Pick<Call, 'sourceHash' | 'line' | 'endLine'>): string => `${sourceHash}:${line}:${endLine}`;

export const NO_SOURCE = {
  changed: 'The file has changed since this run, so its source is not shown.',
  missing: 'The source file is not at hand.',
  outside: 'The source file is outside the project, so it is not read.',
  'not recorded': 'The source was not recorded; callsight run records it.',
};

/** Without the margin that all lines share, and with two spaces for a level where the file has four or a tab. */
export function dedented(source: string[]): string[] {
  const lines = source.map((line) =>
    line.trimEnd().replace(/^\s+/, (margin) => margin.replaceAll('\t', '    ')),
  );
  const margins = lines.filter((line) => line && !/^ *\*/.test(line)).map((line) => line.search(/\S/));
  const least = margins.reduce((a, b) => Math.min(a, b), Infinity);
  const scale = margins.every((margin) => (margin - least) % 4 === 0) ? 2 : 1;
  return lines.map(
    (line) =>
      line && ' '.repeat(Math.ceil(Math.max(0, line.search(/\S/) - least) / scale)) + line.trimStart(),
  );
}
