// The parts of compiled code, and of its sources, whose functions are left alone although a source map covers them.
import { exemptOffsets, exemptsFile } from './exemptions.js';
import { languageOf, locator, parse, type Point } from './parse.js';
import { allNodes, childrenOf } from './syntax.js';

export type IsUntraced = (point: Point) => boolean;

export function within(ranges: [Point, Point][]): IsUntraced {
  return ({ line, column }) => {
    const compare = (point: Point): number => line - point.line || column - point.column;
    return ranges.some(([start, end]) => compare(start) >= 0 && compare(end) < 0);
  };
}

/**
 * A compiler drops comments, and turns an enum or a namespace into a function that nobody wrote. So the source
 * itself has to say which of the compiled functions to leave alone.
 */
export function untracedRanges(file: string, source: string): IsUntraced {
  const ranges = /callsight-ignore|\b(enum|namespace|module)\s+[\w$]/.test(source)
    ? findRanges(file, source)
    : [];
  return within(ranges);
}

function findRanges(file: string, source: string): [Point, Point][] {
  try {
    const { program, comments, locate } = parse(source, languageOf(file));
    if (exemptsFile(comments)) return [[locate(0), locate(source.length)]];
    const exempt = exemptOffsets(source, comments);
    const ranges: [Point, Point][] = [];
    for (const node of allNodes(childrenOf(program))) {
      const declared = node.type === 'ExportNamedDeclaration' ? node.declaration : node;
      if (exempt.has(node.start)) ranges.push([locate(node.start), locate(node.end)]);
      else if (declared?.type === 'TSEnumDeclaration' || declared?.type === 'TSModuleDeclaration')
        ranges.push([locate(node.start), locate((declared.body?.start ?? node.end) + 1)]);
    }
    return ranges;
  } catch {
    // The source is in a language of its own, such as a Vue component.
    return [];
  }
}

const GLUE = new RegExp(
  [
    // The getters that stand for exports in the CommonJS of esbuild, plain and minified; of swc; of tsc and Babel.
    /\b__export\([\w$]+,\s*\{[^}]*\}/,
    /,\{([\w$]+:\(\)=>[\w$]+,?)+\}\);module\.exports=/,
    /\b_export\(exports,\s*\{([^{}]*\{\s*return [\w$.]+;?\s*\})+/,
    /\{\s*enumerable: true,\s*get: function ?\(\) \{\s*return [\w$.]+;\s*\}/,
    // What tsx adds to `import()`.
    /\.then\(\w=>\{const \w="default";/,
  ]
    .map(({ source }) => source)
    .join('|'),
  'g',
);

/** Functions in compiled code that nobody wrote, but that its source map gives a place to. */
export function compilerGlue(code: string): IsUntraced {
  const locate = locator(code);
  return within(
    [...code.matchAll(GLUE)].map(({ index, 0: text }) => [locate(index), locate(index + text.length)]),
  );
}
