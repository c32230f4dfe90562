// The stock exporters and the stock detector ignore a bad value of these variables without a word.
import { existsSync } from 'node:fs';
import { unquote } from '../../settings/parsers.js';

const PAIRS = 'name=value pairs with commas between them, and percent-escapes for , ; and % in a value';

const arePairs = (value: string): boolean =>
  value.split(',').every((pair) => /^\s*($|[^\s:=]+\s*=\s*\S)/.test(pair) && !/%(?![\dA-F]{2})/i.test(pair));

const OPTIONS: [name: RegExp, isGood: (value: string) => boolean, expected: string][] = [
  [/_HEADERS$/, (value) => arePairs(value) && !value.includes(';'), PAIRS],
  [/_RESOURCE_ATTRIBUTES$/, arePairs, PAIRS],
  [/_COMPRESSION$/, (value) => /^(gzip|none)$/i.test(value), 'gzip or none'],
  [/_TIMEOUT$/, (value) => Number(value) > 0, 'a number of milliseconds'],
  [/_(CERTIFICATE|CLIENT_KEY)$/, existsSync, 'the path of a file that exists'],
];

/** It gives no value back, since one may be a credential. */
export function badOptions(): { problem: string; advice: string }[] {
  return Object.entries(process.env).flatMap(([name, raw = '']) => {
    const value = unquote(raw);
    if (!value || !/^OTEL_(EXPORTER_OTLP_(?!METRICS_)|RESOURCE_ATTRIBUTES$)/.test(name)) return [];
    return OPTIONS.filter(([pattern, isGood]) => pattern.test(name) && !isGood(value)).map(
      ([, , expected]) => ({
        problem: `${name} has a value that cannot be used.`,
        advice: `It takes ${expected}.`,
      }),
    );
  });
}
