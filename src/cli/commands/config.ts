import { relative } from 'node:path';
import { safeText } from '../../read/text/safe-text.js';
import { warnOnce, CommandError } from '../../core/runtime/warn.js';
import { CONFIG_FILE, configPath, readConfigFile } from '../../core/settings/config-file.js';
import { resetSettings, saveSettings } from '../../core/settings/config-save.js';
import { isFlag } from '../../core/settings/parsers.js';
import { readSurroundings, resolveSettings, type Resolved } from '../../core/settings/resolve.js';
import { SETTING_NAMES, TABLE, type SettingName } from '../../core/settings/table.js';
import { mendable, parseOptions, type Command } from '../command.js';

export const command: Command = {
  help: `Usage: callsight config                     Show each setting, and where its value came from
       callsight config set KEY VALUE       Save a setting in ${CONFIG_FILE}
       callsight config reset [KEY...]      Remove some saved settings, or all

  --service NAME   Work on the section of one service (OTEL_SERVICE_NAME)

Code beats the environment, which beats the file. A KEY is a name or its variable:

${SETTING_NAMES.map((name) => `  ${name} (${TABLE[name].variable})\n      ${TABLE[name].meaning}`).join('\n')}`,

  run(args) {
    const { values, positionals } = parseOptions(protectValues(args), { service: { type: 'string' } });
    const [action, ...words] = positionals;
    const { service } = values;
    if (service?.trim() === '') throw new CommandError('--service needs a name.');
    if (action === undefined) return show(service);
    if (action === 'reset') return reset(words, service);
    if (action !== 'set')
      throw new CommandError('expected config, config set KEY VALUE or config reset [KEY].');
    const [key, ...value] = words.length === 1 ? words[0]!.split(/=(.*)/s, 2) : words;
    if (value.length !== 1)
      throw new CommandError('config set takes a KEY and one VALUE. Quote a value with spaces.');
    return set(settingNamed(key!), value[0]!, service);
  },
};

/** A value may start with a dash, as in `set intercept -rejections`, so only what starts with two is an option. */
function protectValues(args: string[]): string[] {
  const end = args.includes('--') ? args.indexOf('--') : args.length;
  const isOption = (arg: string, index: number): boolean =>
    index < end && (arg.startsWith('--') || args[index - 1] === '--service');
  return [
    ...args.filter(isOption),
    '--',
    ...args.filter((arg, index) => index !== end && !isOption(arg, index)),
  ];
}

function show(service: string | undefined): number {
  const { values, sources, problems } = settingsFor(service);
  const rows = SETTING_NAMES.map((name) => [name, inWords(name, values[name]), shortened(sources[name])]);
  print(columns([['setting', 'value', 'from'], ...rows]));
  mendable(() => readConfigFile(configPath()), 'The settings above are those without it');
  for (const problem of problems) warnOnce(problem);
  return 0;
}

function set(name: SettingName, raw: string, service: string | undefined): number {
  if (name === 'enabled' && !isFlag(raw)) {
    throw new CommandError('enabled is on or off. Name patterns go in the setting match. Nothing was saved.');
  }
  const saved = mendable(() => saveSettings({ [name]: raw }, { service }), 'Nothing was saved');
  const source = configPath() + (service === undefined ? '' : ` (service ${service})`);
  print([`Saved ${name} = ${inWords(name, saved[name])} in ${shortened(source)}.`]);
  const winner = settingsFor(service).sources[name];
  if (winner !== source && winner !== 'default') warnOnce(`here, ${shortened(winner)} still overrides it.`);
  return 0;
}

function reset(keys: string[], service: string | undefined): number {
  const names = keys.map(settingNamed);
  const removed = mendable(() => resetSettings(names, { service }), 'Nothing was changed');
  const file = shortened(configPath());
  print([
    removed.length > 0 ? `Removed ${removed.join(', ')} from ${file}.` : `Nothing to reset in ${file}.`,
  ]);
  return 0;
}

function settingsFor(service: string | undefined): Resolved & { problems: string[] } {
  const around = readSurroundings({ ...process.env, ...(service && { OTEL_SERVICE_NAME: service }) });
  return { ...resolveSettings(around, {}, false), problems: around.problems };
}

function settingNamed(key: string): SettingName {
  const plain = (text: string): string => text.replace(/[-_\s]/g, '').toLowerCase();
  const found = SETTING_NAMES.find((name) => [name, TABLE[name].variable].map(plain).includes(plain(key)));
  if (found) return found;
  throw new CommandError(`there is no setting named ${key}. The settings are ${SETTING_NAMES.join(', ')}.`);
}

function inWords(name: SettingName, value: unknown): string {
  if (typeof value === 'boolean') return value ? 'on' : 'off';
  if (!Array.isArray(value)) return String(value);
  return value.length > 0 ? value.join(',') : `(${TABLE[name].defaultText ?? 'none'})`;
}

/** Names the settings file as seen from the working folder. */
function shortened(source: string): string {
  const path = configPath();
  return source.startsWith(path) ? relative('.', path) + source.slice(path.length) : source;
}

function columns(rows: string[][]): string[] {
  const widthOf = (column: number): number => Math.max(...rows.map((row) => row[column]!.length));
  return rows.map((row) =>
    row
      .map((cell, column) => cell.padEnd(widthOf(column)))
      .join('  ')
      .trimEnd(),
  );
}

function print(lines: string[]): void {
  process.stdout.write(`${lines.map(safeText).join('\n')}\n`);
}
