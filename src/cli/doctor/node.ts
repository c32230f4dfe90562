import { note, ok, problem, type Finding } from './finding.js';

export function checkNode(): Finding[] {
  const version = process.versions.node;
  const isAtLeast = (least: string): boolean => version.localeCompare(least, 'en', { numeric: true }) >= 0;
  if (isAtLeast('22.15')) return [ok(`${version} is supported.`)];
  // The parser behind `run` is an ES module, and only these versions can require one without a warning.
  if (isAtLeast('22.13') || (isAtLeast('20.19') && !isAtLeast('21'))) {
    return [
      ok(`${version} is supported.`),
      note('The OpenTelemetry SDK declares 22.15 or later, so npm warns when it installs. That is harmless.'),
    ];
  }
  return [problem(`${version} is not supported.`, 'Install 22.15 or later, or a version 20 from 20.19 on.')];
}
