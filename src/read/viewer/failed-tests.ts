// The failed tests of a run, and what `callsight test` said of each.
import type { SpanRecord } from '../../core/model/records.js';
import { TEST_ATTR, type SinceLastPass } from '../../core/model/test-report.js';
import { parseStructured } from '../../core/model/value.js';
import { originOf } from '../query/failures.js';
import { asText } from '../store/entries.js';
import { testStatusOf } from '../store/span-to-call.js';
import { rowOfId, type CallRow, type Outline, type Row } from './outline.js';

interface TestReport {
  explanation?: string;
  sinceLastPass?: SinceLastPass;
}

/** By the id of the test's span. */
export type TestReports = ReadonlyMap<string, TestReport>;

export interface FailedTest extends TestReport {
  row: CallRow;
  /** The first call that differs from the last pass, or else the one where the error began. */
  start: Row;
}

export function testReportsOf(spans: readonly SpanRecord[]): TestReports {
  const reports = new Map<string, TestReport>();
  for (const { spanId, attributes } of spans) {
    const explanation = asText(attributes[TEST_ATTR.explanation]);
    if (explanation === undefined) continue;
    const since = parseStructured(asText(attributes[TEST_ATTR.sinceLastPass]) ?? '') as
      Partial<SinceLastPass> | undefined;
    const isWhole = Array.isArray(since?.differences) && Array.isArray(since.changed);
    reports.set(spanId, { explanation, sinceLastPass: isWhole ? (since as SinceLastPass) : undefined });
  }
  return reports;
}

export function failedTestsOf(outline: Outline, reports: TestReports | undefined): FailedTest[] {
  const { calls, run, byKey } = outline;
  return calls
    .filter(({ item }) => testStatusOf(item) === 'fail')
    .map((row) => {
      const report = reports?.get(row.item.id);
      const differing = byKey.get(report?.sinceLastPass?.differences[0]?.spanId ?? '');
      return { ...report, row, start: differing ?? rowOfId(outline, originOf(run, run.idOf(row.item)))! };
    });
}
