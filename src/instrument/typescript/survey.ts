// oxc compiles a file by itself, and leaves some syntax as it is. This finds where that would not be tsc's result.
import { parseSync, type Node } from 'oxc-parser';
import type { DependOn } from '../loader/cache.js';
import { allNodes, boundNames, isFunction, propertyChain } from '../rewrite/syntax.js';
import { Declarations, type Kind, type Module } from './declarations.js';
import type { CompilerOptions } from './tsconfig.js';

/** Why a file goes to the project's own `typescript`. */
export interface Need {
  cause: string;
  /** Without that package the file cannot run; may act differently; or runs as under any one-file compiler. */
  without: 'fails' | 'differs' | 'runs';
}

const hasUsing = Number.parseInt(process.versions.node) >= 24;

/** In the `source` that it gives, everything has kept its offset. */
export function survey(
  file: string,
  source: string,
  options: CompilerOptions,
  dependOn: DependOn,
): { source: string; need?: Need } {
  const module = { file, body: parseSync(file, source).program.body };
  const nodes = allNodes(
    module.body,
    ({ type }) => type === 'TSInterfaceDeclaration' || type === 'TSClassImplements',
  );
  const declarations = new Declarations(dependOn);
  const edits = [
    ...module.body.flatMap((node) => importAssertion(node, source)),
    ...(options.verbatimModuleSyntax
      ? []
      : module.body.flatMap((node) => exportedTypes(node, source, module, declarations))),
  ];
  for (const { start, end, text } of edits)
    source =
      source.slice(0, start) +
      text +
      source.slice(start + text.length, end).replace(/./g, ' ') +
      source.slice(end);
  const need =
    newSyntax(nodes, options) ??
    (options.isolatedModules ? undefined : inlinedEnum(nodes, module, declarations));
  // It is still a module when its only exports are gone.
  return { source: edits.length > 0 ? `${source}\nexport {};` : source, need };
}

/** The range becomes `text` and blanks. */
type Edit = { start: number; end: number; text: string };

/** `assert { type: 'json' }` is the older spelling of `with`, which every Node.js knows. */
function importAssertion(node: Node, source: string): Edit[] {
  const from = 'source' in node ? node.source : null;
  const end =
    from && from.end + (/^\s*assert(?=\s*\{)/.exec(source.slice(from.end, node.end))?.[0].length ?? NaN);
  return end ? [{ start: end - 'assert'.length, end, text: 'with' }] : [];
}

/** A type that is passed on without the word `type` would be taken for a value. */
function exportedTypes(node: Node, source: string, module: Module, declarations: Declarations): Edit[] {
  const isType = (kinds: Kind[]): boolean => kinds.length > 0 && kinds.every((kind) => kind === 'type');
  const whole = [{ start: node.start, end: node.end, text: ';' }];
  if (node.type === 'ExportDefaultDeclaration' && node.declaration.type === 'Identifier')
    return isType(declarations.ofLocal(node.declaration.name, module)) ? whole : [];
  if (node.type !== 'ExportNamedDeclaration' || node.exportKind === 'type') return [];
  const types = node.specifiers.filter(
    ({ local, exportKind }) => exportKind === 'type' || isType(declarations.ofSpecifier(node, local, module)),
  );
  if (types.length > 0 && types.length === node.specifiers.length) return whole;
  const comma = /(\s|\/\*[^]*?\*\/|\/\/.*)*,|/y;
  return types.map(({ start, end }) => {
    comma.lastIndex = end;
    return { start, end: end + comma.exec(source)![0].length, text: '' };
  });
}

function newSyntax(nodes: readonly Node[], options: CompilerOptions): Need | undefined {
  for (const node of nodes) {
    if (node.type === 'AccessorProperty' || (node.type === 'Decorator' && !options.experimentalDecorators))
      return { cause: 'standard decorators', without: 'fails' };
    if (node.type === 'VariableDeclaration' && node.kind.endsWith('using') && !hasUsing)
      return { cause: '`using` on this Node.js', without: 'fails' };
  }
  return undefined;
}

/** tsc puts the value of a `const enum` member in its place and drops the import, which may lead to no code at all. */
function inlinedEnum(nodes: readonly Node[], module: Module, declarations: Declarations): Need | undefined {
  const bound = new Set(
    nodes.flatMap((node) => [
      ...('id' in node ? boundNames(node.id) : []),
      ...(isFunction(node) ? node.params.flatMap(boundNames) : []),
    ]),
  );
  const imports = new Map(
    module.body.flatMap((node) =>
      node.type === 'ImportDeclaration'
        ? node.specifiers.map(({ local, type }) => [local.name, { type, from: node.source.value }] as const)
        : [],
    ),
  );
  const seen = new Set<string>();
  for (const node of nodes) {
    if (node.type === 'TSEnumMember' && node.initializer) {
      const { root } = propertyChain(node.initializer);
      if (root.type === 'Identifier' && imports.has(root.name))
        return { cause: 'an enum with an imported value', without: 'runs' };
    }
    if (node.type !== 'MemberExpression') continue;
    const { root, keys } = propertyChain(node.object);
    if (root.type !== 'Identifier') continue;
    const imported = imports.get(root.name);
    const name = [root.name, ...keys].join('.');
    const isInNamespace = imported?.type === 'ImportNamespaceSpecifier';
    if (
      keys.length !== (isInNamespace ? 1 : 0) ||
      !/^[A-Z]/.test(keys[0] ?? name) ||
      name in globalThis ||
      seen.has(name)
    )
      continue;
    seen.add(name);
    const kinds = isInNamespace
      ? declarations.ofImport(keys[0]!, imported.from, module)
      : declarations.ofLocal(name, module);
    const cause = `the const enum ${name}`;
    if (kinds.includes('declared const enum')) return { cause, without: 'differs' };
    // A name that nothing here declares may be a global one from a `.d.ts` file.
    if (imported ? kinds.includes('const enum') : !bound.has(name)) return { cause, without: 'runs' };
  }
  return undefined;
}
