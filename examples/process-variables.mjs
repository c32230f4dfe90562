// Shows values in the form that makes sense of them, with no change to the values themselves.
//   CALLSIGHT=1 node examples/process-variables.mjs
import { processVariables, setUserFunctions, traced } from 'callsight';

const octal = (number) => `0o${number.toString(8)}`;
const date = (seconds) => new Date(seconds * 1000).toISOString();
setUserFunctions(octal, date);

const mayShare = traced(function mayShare(mode, expires) {
  processVariables('mode', 'expires');
  return (mode & 0o004) !== 0 && expires * 1000 > Date.now();
});

console.log(mayShare(416, 1893456000));
