const util = require('node:util');

/** Traces the files that match `pattern` and load after this. `stdout` is a path, or takes each line. */
module.exports = function injectNjstrace(pattern, stdout) {
  // njstrace calls this, which newer versions of Node deprecate or lack.
  util.isArray = Array.isArray;
  require('njstrace').inject({ files: [pattern], formatter: { stdout } });
};
