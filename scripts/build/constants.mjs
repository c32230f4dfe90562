// A bundler makes a variable of each constant at a module's top level. V8 then has to read and check it at every use,
// and cannot compile in a built-in function that it holds, which makes snapshots half as slow again. So the body of
// such a module gets a function of its own, with the imports as its parameters.
import { transform } from 'esbuild';
import { parseSync } from 'oxc-parser';

/** Takes TypeScript, and gives JavaScript with its source map. */
export async function keepConstants(source, path) {
  const options = { loader: 'ts', format: 'esm', target: 'node20', sourcemap: 'inline', sourcefile: path };
  // esbuild writes one list of exports, last.
  const { code } = await transform(source, options);
  const { body } = parseSync('module.mjs', code).program;
  const imports = body.filter(({ type }) => type === 'ImportDeclaration');
  const list = body.at(-1);
  if (list?.type !== 'ExportNamedDeclaration') return code;
  const given = imports.flatMap(({ specifiers }) => specifiers.map(({ local }) => local.name));
  const made = list.specifiers.map(({ local }) => local.name).filter((name) => !given.includes(name));
  const start = imports.at(-1)?.end ?? 0;
  // No line moves, so the map holds.
  return (
    `${code.slice(0, start)}const { ${made} } = ((${given}) => {${code.slice(start, list.start)}` +
    `return { ${made} }; })(${given}); ${code.slice(list.start)}`
  );
}
