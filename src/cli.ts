#!/usr/bin/env node
import { main } from './cli/main.js';
import './wiring.js';

void main(process.argv.slice(2)).then((status) => {
  process.exitCode = status;
});
