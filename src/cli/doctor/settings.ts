import { textIn } from '../../core/runtime/files.js';
import { SETTING_NAMES, TABLE } from '../../core/settings/table.js';
import { isOneSlipFrom } from '../spelling.js';
import { note, ok, problem, variable, type Finding, type Setup } from './finding.js';

const KNOWN_VARIABLES = [
  ...SETTING_NAMES.map((name) => TABLE[name].variable),
  ...['', 'TRACES_', 'LOGS_'].flatMap((signal) =>
    ['ENDPOINT', 'PROTOCOL', 'HEADERS'].map((option) => `OTEL_EXPORTER_OTLP_${signal}${option}`),
  ),
  'OTEL_SERVICE_NAME',
];

export function checkSettings(setup: Setup): Finding[] {
  const advice = 'Correct or remove it. callsight config --help describes each setting.';
  return [
    describeSwitch(setup),
    ...describeFilters(setup),
    ...setup.around.problems.map((text) => problem(withoutUrls(text), advice)),
    ...Object.keys(process.env).flatMap(checkSpelling),
    ...checkDotEnv(),
  ];
}

/** A URL in the wrong setting may hold a credential in any of its parts. */
const withoutUrls = (text: string): string => text.replace(/:\/\/(\\.|[^"\\])*/g, '://…');

function describeSwitch({ around, values, sources }: Setup): Finding {
  const { lockedOffBy } = around;
  if (lockedOffBy) {
    const report = around.values.enabled ? problem : note;
    return report(
      `${lockedOffBy} keeps tracing off, whatever else is set.`,
      `Unset ${lockedOffBy} to trace.`,
    );
  }
  if (values.enabled) return ok(`Tracing is on, by ${sources.enabled}. Output: ${values.output.join(', ')}.`);
  return note('Tracing is off.', 'Set CALLSIGHT=1, call enable(), or start the program with callsight run.');
}

/** The settings that most often explain an empty trace. */
function describeFilters({ values: { match, only }, sources }: Setup): Finding[] {
  const filters = [
    match.length > 0 && `Only functions that match ${match.join(',')} are recorded, by ${sources.match}.`,
    only.length > 0 && `A top-level call is written only on ${only.join(' or ')}, by ${sources.only}.`,
  ];
  return filters.flatMap((text) => (text ? note(text) : []));
}

/** Only a near miss is reported, because other programs may have variables with the same prefix. */
function checkSpelling(name: string): Finding[] {
  const capitals = name.toUpperCase();
  // On Windows a name in another case is the same variable.
  const isRead = KNOWN_VARIABLES.includes(capitals) && process.env[capitals] !== undefined;
  const meant = !isRead && KNOWN_VARIABLES.find((known) => isOneSlipFrom(known, capitals));
  return meant ? [problem(`${name} is not a setting, and is ignored.`, `Did you mean ${meant}?`)] : [];
}

function checkDotEnv(): Finding[] {
  const text = textIn('.env') ?? '';
  const names = [...text.matchAll(/^\s*(?:export\s+)?((?:CALLSIGHT|OTEL_)\w*)\s*=/gm)].map(
    (match) => match[1]!,
  );
  const unseen = names.filter((name) => !variable(name));
  if (unseen.length === 0) return [];
  const advice = 'To include it: node --env-file=.env node_modules/callsight/dist/cli.js doctor';
  return [note(`.env sets ${unseen.join(', ')}, which this check does not see.`, advice)];
}
