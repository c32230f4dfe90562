/** Traces the files that match `pattern` and load after this. `stdout` is a path, or takes each line. */
module.exports = (pattern, stdout) => require('njstrace').inject({ files: [pattern], formatter: { stdout } });
