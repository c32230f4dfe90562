// One request as a root call with a buffer of its own. It holds neither the request nor the response.
import type { IncomingMessage } from 'node:http';
import { startCall } from '../record/call/lifecycle.js';
import type { CallPlace, RecordedCall } from '../record/call/recorded-call.js';
import { ServedRequest, servedRequests, siteNamed } from '../record/io/served-request.js';
import type { Trace } from '../core/model/call.js';
import type { Records } from '../core/model/records.js';
import { assemble } from '../read/store/assemble.js';
import { now } from '../core/runtime/clock.js';
import { collector } from '../core/runtime/parts.js';
import { runAt, type Session } from '../core/runtime/place.js';
import { closeSession, openSession } from '../core/runtime/session.js';
import type { Holder } from './access.js';
import type { RequestSummary } from './protocol.js';
import { isNavigation } from './request-facts.js';

export class TracedRequest {
  readonly summary: RequestSummary;
  readonly path: string;
  readonly isNavigation: boolean;
  /** The time of the last notice that a page has been given. */
  notifiedUntil = 0;
  /** Told of the size of its buffer, each time that this grows. */
  onBuffered: ((bytes: number) => void) | undefined;
  private readonly session: Session;
  private readonly served: ServedRequest;
  private readonly call: RecordedCall;

  constructor(
    request: IncomingMessage,
    readonly holder: Holder | undefined,
    token: string | undefined,
  ) {
    // The first request's time must not include loading the SDK.
    collector();
    const time = now();
    const known = [token, token && encodeURIComponent(token), holder?.proof].flatMap((text) => text || []);
    const rules: Session = {
      forced: holder !== undefined,
      alwaysSent: holder !== undefined,
      quiet: false,
      bufferKey: {},
      onBuffered: (bytes) => this.onBuffered?.(bytes),
    };
    this.session = openSession(rules);
    try {
      const begun = servedRequests.get(request);
      const session = begun?.call.ended === false ? begun.call.place.session : undefined;
      if (begun && session?.isRequest) {
        // Its call is in that session already, which from here on has a buffer of its own.
        this.session = Object.assign(session, this.session);
        for (const secret of known) begun.call.secrets.add(secret);
        begun.setTarget();
        this.served = begun;
      } else {
        const outer = { session: this.session, call: undefined };
        this.served = new ServedRequest(request, outer, 'callsight/web', known);
      }
    } catch (fault) {
      closeSession(this.session);
      throw fault;
    }
    const { served } = this;
    this.call = served.call;
    this.path = served.path;
    this.isNavigation = isNavigation(request);
    this.summary = {
      id: this.call.span.spanId,
      method: served.method,
      target: served.target,
      time: time / 1000,
      own: holder !== undefined,
      calls: 0,
      hasErrors: false,
      revision: 0,
    };
    served.onTarget = () => (this.summary.target = served.target);
  }

  get place(): CallPlace {
    return this.call.place;
  }

  get isOpen(): boolean {
    return this.summary.duration === undefined;
  }

  records(): Records {
    return collector().read(this.session);
  }

  /** Frees the memory of its finished calls, which then count as dropped. */
  evict(): void {
    collector().evict(this.session);
  }

  /** For the response's own body: the request is shown as done, although its last bytes are yet to go. */
  traceAtAnswer(request: IncomingMessage, status: number): Trace {
    this.served.describe(request, status);
    const records = this.records();
    const root = records.spans.find(({ spanId }) => spanId === this.summary.id);
    if (root) root.end ??= now() / 1000;
    return assemble(records);
  }

  /** `status` is absent when no head was sent. */
  end(request: IncomingMessage, status: number | undefined, isComplete: boolean): void {
    try {
      this.served.end(request, status, isComplete);
    } finally {
      closeSession(this.session);
      this.summary.status = isComplete ? status : 'aborted';
      this.summary.duration = now() / 1000 - this.summary.time;
    }
  }

  /** Runs `record` in a new call under the request's own, which may have ended long ago. */
  join(name: string, scope: string, record: (place: CallPlace) => void): void {
    const incoming = this.call.span.headers();
    const session = openSession({ ...this.session, forced: true });
    try {
      runAt({ session, call: this.call }, () => {
        const call = startCall(siteNamed(name, scope), { names: [], values: [] }, { incoming });
        if (!call) return;
        try {
          record(call.place);
        } finally {
          call.end();
        }
      });
    } finally {
      closeSession(session);
    }
  }
}
