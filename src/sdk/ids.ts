// The stock generator draws on Math.random, which would shift the numbers of a program that seeds it.
import { randomBytes } from 'node:crypto';
import type { SpanContext } from '@opentelemetry/api';
import type { IdGenerator } from '@opentelemetry/sdk-trace';

const POOL_BYTES = 2048;

export class Ids implements IdGenerator {
  /** While set, a new span takes these ids. */
  preset: SpanContext | undefined;
  private pool = '';
  private used = 0;

  generateTraceId(): string {
    return this.preset?.traceId ?? this.take(32);
  }

  generateSpanId(): string {
    return this.preset?.spanId ?? this.take(16);
  }

  private take(digits: number): string {
    if (this.used + digits > this.pool.length) {
      this.pool = randomBytes(POOL_BYTES).toString('hex');
      this.used = 0;
    }
    return this.pool.slice(this.used, (this.used += digits));
  }
}
