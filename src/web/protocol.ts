// What the middleware, the page's client and the panel say to each other. Pages import it too.

export const BASE_PATH = '/__callsight';
/** Follows the base path and precedes a request's id, in the link to its trace. */
export const TRACE_PATH = '/trace/';
/** The name of the `Server-Timing` entry from which a page learns the link to its own trace. */
export const TIMING_NAME = 'callsight';

export const INTAKE = { bytes: 65_536, reports: 50, posts: 50, seconds: 10 } as const;

export interface Report {
  kind: 'diagnostic' | 'uncaught exception' | 'unhandled rejection';
  /** Text, or a plain copy of any other value. */
  message: unknown;
  level?: number;
  source?: string;
  file?: string;
  line?: number;
  stack?: string;
}

/** Names the request that served a page: by id, or else by the path that was loaded. */
export interface PageAddress {
  request?: string;
  page?: string;
}

export interface Batch extends PageAddress {
  reports: Report[];
  /** How many reports the page had to let go since its last batch. */
  dropped?: number;
}

export interface Notice {
  message: string;
  type: 'information' | 'confirmation' | 'warning' | 'error';
  sticky: boolean;
}

export interface RequestSummary {
  id: string;
  method: string;
  /** The path and the query, redacted. */
  target: string;
  time: number;
  /** Absent while the request is open. */
  duration?: number;
  status?: number | 'aborted';
  /** It carried the token. */
  own: boolean;
  calls: number;
  hasErrors: boolean;
  /** Grows when the trace has changed. */
  revision: number;
}

export interface PanelSettings {
  enabled: boolean;
  threshold: number;
  match: string[];
}

export interface PanelState {
  settings: PanelSettings;
  /** The variable that keeps tracing off. */
  lockedBy?: string;
  /** Newest first. */
  requests: RequestSummary[];
  /** How many older requests have made room. */
  dropped: number;
}

export interface PanelLog {
  /** Absent when no output is a text file, and the lines are those of the recent requests. */
  file?: string;
  lines: string[];
}
