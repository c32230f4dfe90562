// The file system as it was when callsight was loaded. A test may stub `fs` later and count the calls, or return
// made-up text, so callsight's own reading, writing and loading go round the stubs.
import type * as Fs from 'node:fs';
import { withOwnFs } from './shared.js';

const fs = process.getBuiltinModule('node:fs');

function own<Name extends keyof typeof Fs>(name: Name): (typeof Fs)[Name] {
  const call = (...args: unknown[]): unknown =>
    withOwnFs(() => Reflect.apply(fs[name] as CallableFunction, fs, args));
  return call as (typeof Fs)[Name];
}

export const { constants } = fs;
export const accessSync = own('accessSync');
export const closeSync = own('closeSync');
export const createReadStream = own('createReadStream');
export const existsSync = own('existsSync');
export const fchmodSync = own('fchmodSync');
export const fchownSync = own('fchownSync');
export const fstatSync = own('fstatSync');
export const fsyncSync = own('fsyncSync');
export const lstatSync = own('lstatSync');
export const mkdirSync = own('mkdirSync');
export const mkdtempSync = own('mkdtempSync');
export const openSync = own('openSync');
export const readdirSync = own('readdirSync');
export const readFileSync = own('readFileSync');
export const readlinkSync = own('readlinkSync');
export const readSync = own('readSync');
export const realpathSync = own('realpathSync');
export const renameSync = own('renameSync');
export const rmdirSync = own('rmdirSync');
export const rmSync = own('rmSync');
export const statSync = own('statSync');
export const truncateSync = own('truncateSync');
export const writeFileSync = own('writeFileSync');
export const writeSync = own('writeSync');
