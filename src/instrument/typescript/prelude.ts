// Code that goes before a compiled file. It is on the file's first line, so that no line moves.

/** What `experimentalDecorators` and `emitDecoratorMetadata` compile to. */
export const DECORATOR_HELPERS = {
  decorate: `(decorators, target, key, descriptor) => {
    if (key === undefined) return decorators.reduceRight((made, decorator) => (decorator && decorator(made)) || made, target);
    const first = descriptor === null ? Object.getOwnPropertyDescriptor(target, key) : descriptor;
    const last = decorators.reduceRight((made, decorator) => (decorator && decorator(target, key, made)) || made, first);
    if (last) Object.defineProperty(target, key, last);
    return last;
  }`,
  decorateParam: '(index, decorator) => (target, key) => void decorator(target, key, index)',
  decorateMetadata: '(key, value) => Reflect.metadata?.(key, value)',
};

export function decoratorPrelude(): string {
  const members = Object.entries(DECORATOR_HELPERS).map(([name, code]) => `${name}: ${code}`);
  return `const babelHelpers = { ${members.join(', ').replace(/\s+/g, ' ')} };`;
}

const COMMONJS_STAND_INS: Record<string, string> = {
  __dirname: 'import.meta.dirname',
  __filename: 'import.meta.filename',
  require: "process.getBuiltinModule('node:module').createRequire(import.meta.url)",
};

/** For a file that was written to be compiled to CommonJS, but is imported by an ES module. */
export function commonJsPrelude(names: readonly string[]): string {
  return names
    .filter((name) => name in COMMONJS_STAND_INS)
    .map((name) => `const ${name} = ${COMMONJS_STAND_INS[name]};`)
    .join('');
}
