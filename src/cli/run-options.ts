import { duration } from '../core/settings/parsers.js';
import { parseSetting } from '../core/settings/resolve.js';
import { SETTING_NAMES, TABLE, type SettingName } from '../core/settings/table.js';
import { CommandError } from '../core/runtime/warn.js';
import type { RunPlan } from '../instrument/launch/command/run.js';
import { mendable } from './command.js';
import { suggestOption } from './spelling.js';

export interface RunOptions extends RunPlan {
  help?: boolean;
  /** The script or command, with its arguments. */
  program: string[];
}

const FIRST: SettingName[] = [
  'brief',
  'when',
  'vars',
  'match',
  'include',
  'exclude',
  'all',
  'output',
  'only',
];
const NAMES = [...new Set([...FIRST, ...SETTING_NAMES])].filter((name) => name !== 'enabled');

const flagOf = (name: string): string => `--${name.replace(/[A-Z]/g, '-$&').toLowerCase()}`;
const isList = (name: SettingName): boolean => Array.isArray(TABLE[name].fallback);
const isSwitch = (name: SettingName): boolean => typeof TABLE[name].fallback === 'boolean';

export function describeOptions(): string {
  const rows = NAMES.map((name) => [
    `${flagOf(name)}${isSwitch(name) ? '' : isList(name) ? ' LIST' : ' VALUE'}`,
    TABLE[name].meaning.replace(/^For run and the preload: (.)/, (_all, first: string) =>
      first.toUpperCase(),
    ),
  ]);
  rows.splice(
    FIRST.length,
    0,
    ['--otlp [URL]', 'Send the trace over OTLP; by default to http://localhost:4318'],
    ['--timeout TIME', 'After a time such as 5s, show the open calls and send SIGTERM'],
  );
  return rows.map(([flag, meaning]) => `  ${flag!.padEnd(23)}${meaning}`).join('\n');
}

/** `parseArgs` cannot stop at the first word, nor take an optional value or one that starts with `-`. */
export function parseRunOptions(args: readonly string[], command = 'run'): RunOptions {
  const rest = [...args];
  const options: RunOptions = { settings: {}, program: rest };
  const texts = new Map<SettingName, string>();
  while (rest[0]?.startsWith('-')) {
    const [, flag = '', attached] = /^([^=]*)(?:=(.*))?$/s.exec(rest.shift()!)!;
    if (flag === '--') break;
    const value = (): string => {
      const text = attached ?? (rest[0]?.startsWith('--') ? undefined : rest.shift());
      if (!text?.trim()) throw new CommandError(`${flag} needs a value. --help lists the options.`);
      return text;
    };
    const name = NAMES.find((candidate) => flagOf(candidate) === flag);
    if (name) {
      const text = isSwitch(name) ? (attached ?? 'on') : value();
      const separator = name === 'when' ? '\n' : isList(name) ? ',' : undefined;
      texts.set(name, separator && texts.has(name) ? texts.get(name) + separator + text : text);
    } else if (flag === '--otlp') {
      const hasUrl = attached !== undefined || /^(\w+:\/\/|[\w.-]+:\d+(\/|$))/.test(rest[0] ?? '');
      options.otlp = { endpoint: hasUrl ? parseEndpoint(value()) : undefined };
    } else if (flag === '--timeout') options.timeout = parseTimeout(value());
    else if (flag === '--help' || flag === '-h') options.help = true;
    else {
      const advice =
        suggestOption(flag, [...NAMES.map(flagOf), '--otlp', '--timeout']) ??
        `--help lists the options. Node's own go after --, as in: callsight ${command} -- node ${flag} app.js`;
      throw new CommandError(`${command} has no option ${flag}. ${advice}`);
    }
  }
  for (const [name, text] of texts)
    Object.assign(options.settings, { [name]: mendable(() => parseSetting(name, text, flagOf(name))) });
  return options;
}

function parseTimeout(text: string): number {
  try {
    const milliseconds = duration(text);
    if (milliseconds === 0) throw new Error('expected a time above 0, such as 5s');
    return milliseconds;
  } catch (error) {
    throw new CommandError(`--timeout is ${JSON.stringify(text)}: ${(error as Error).message}.`, {
      cause: error,
    });
  }
}

function parseEndpoint(text: string): string {
  const url = text.includes('://') ? text : `http://${text}`;
  if (/^https?:\/\//i.test(url) && URL.canParse(url)) return url;
  // The text is not repeated, because it may hold a password.
  throw new CommandError('--otlp expects a URL such as http://localhost:4318.');
}
