// Makes a TypeScript file runnable. Each step has the one tool that can do it, and the result is cached:
// 1. `survey` reads the types with oxc-parser, since oxc-transform gives no tree and sees one file alone.
// 2. `strip` compiles with oxc-transform. Where that would not be tsc's result, the project's `typescript` does.
// 3. `translate` rewrites the JavaScript like any other, if the file is traced.
// 4. `keepLines` puts each token back on its line. acorn gives the tokens, which oxc does not.
// 5. `settleModuleSystem` turns `import` into `require` where it has to, with sucrase, since oxc cannot.
import { pathToFileURL } from 'node:url';
import { parse, type Program, type Token } from 'acorn';
import type { DependOn } from '../loader/cache.js';
import { isValidCommonJs } from '../loader/format.js';
import { translate, type Translation } from '../loader/translate.js';
import type { Format } from '../rewrite/parse.js';
import { keepLines, mapOfKeptLines } from './keep-lines.js';
import { settleModuleSystem, type Loading } from './module-system.js';
import type { Stripped } from './project-compiler.js';
import { strip } from './strip.js';
import { survey, type Need } from './survey.js';

export interface TypeScriptJob extends Loading {
  file: string;
  source: string;
  /** Undefined for a file that is not traced. */
  vars: readonly string[] | undefined;
  wantsMap?: boolean;
  /** The answer to a `need`: what the project's compiler made, or null to do without. */
  stripped?: Stripped | null;
}

export type Compiled = Translation & ({ code: string; format: Format; need?: undefined } | { need: Need });

/** Throws a SyntaxError that names the file. */
export function compile(job: TypeScriptJob, dependOn: DependOn): Compiled {
  const { file, source, options, vars } = job;
  let { stripped } = job;
  if (!stripped) {
    const surveyed = survey(file, source, options, dependOn);
    const { need: left, ...made } = strip(file, surveyed.source, options);
    const needs = [left, surveyed.need];
    const [need] = ['fails', 'differs', 'runs'].flatMap((worst) =>
      needs.filter((one) => one?.without === worst),
    );
    if (need && stripped === undefined) return { need };
    stripped = made;
  }
  const url = pathToFileURL(file).href;
  const text = JSON.stringify({
    version: 3,
    sources: [url],
    sourcesContent: [source],
    names: [],
    mappings: stripped.mappings,
  });
  // tsc keeps the older spelling of an import's attributes, and writes each import on one line.
  const plain = job.stripped
    ? stripped.code.replace(/^((?:import|export) .*['"]) assert \{/gm, '$1 with   {')
    : stripped.code;
  const format = isValidCommonJs(plain) ? 'commonjs' : 'module';
  const traced = vars
    ? translate({ file, source: plain, language: 'js', format, vars, map: { text, url } }, dependOn)
    : {};
  const code = traced.code ?? plain;
  const { program, tokens } = tokenize(file, code, format);
  const lines = keepLines(code, tokens, traced.map ?? text).replace(
    /^(\s*"use strict";)?/,
    (directive) => directive + (stripped.prelude ?? ''),
  );
  const settled = settleModuleSystem(job, lines, format, { code, program, tokens });
  return { ...traced, ...settled, map: job.wantsMap ? mapOfKeptLines(settled.code, source, url) : undefined };
}

function tokenize(file: string, code: string, sourceType: Format): { program: Program; tokens: Token[] } {
  const tokens: Token[] = [];
  try {
    const program = parse(code, { ecmaVersion: 'latest', sourceType, locations: true, onToken: tokens });
    return { program, tokens: tokens.slice(0, -1) };
  } catch (cause) {
    throw new SyntaxError(`${file}: ${(cause as Error).message.replace(/ \(\d+:\d+\)$/, '')}`, { cause });
  }
}
