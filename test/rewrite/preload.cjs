// The least that rewritten CommonJS needs, so that these tests do not depend on the loaders.
const { writeFileSync } = require('node:fs');
const Module = require('node:module');
const { configure, enable, getTrace, settings } = require('callsight');
const { installHooks } = require('../../dist/instrument/hooks/install.js');
const { rewrite } = require('../../dist/instrument/rewrite/rewrite.js');
const { collector } = require('../../dist/runtime/collector.js');

configure({ output: 'memory', intercept: 'none' });
enable();
installHooks();

const { vars } = settings();
const compile = Module.prototype._compile;
Module.prototype._compile = function (source, file, ...rest) {
  const isWanted = file.startsWith(process.env.REWRITE_UNDER);
  return compile.call(
    this,
    isWanted ? rewrite(source, { file, format: 'commonjs', vars }).code : source,
    file,
    ...rest,
  );
};

process.on('exit', () => {
  collector().finishSync();
  writeFileSync(process.env.TRACE_FILE, JSON.stringify(getTrace()));
});
