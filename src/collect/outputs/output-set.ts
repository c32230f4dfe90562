import { KEPT_VARIABLE } from '../../core/model/kept-run.js';
import { runAt } from '../../core/runtime/place.js';
import { lazy } from '../../core/runtime/shared.js';
import { reportFault } from '../../core/runtime/warn.js';
import { outputKind, outputPath } from '../../core/settings/output-path.js';
import type { Settings } from '../../core/settings/table.js';
import { watchExit } from '../exit/exit.js';
import type * as Otlp from '../otlp/output.js';
import type * as FlightRecorder from './flight-recorder.js';
import type * as Console from './folding-console.js';
import type * as HtmlFile from './html-file.js';
import type * as JsonlFile from './jsonl-file.js';
import type * as KeptRun from './kept-run.js';
import type { Output } from './output.js';
import type * as Text from './text-file.js';

const load = {
  console: lazy(() => require('./folding-console.js') as typeof Console),
  text: lazy(() => require('./text-file.js') as typeof Text),
  otlp: lazy(() => require('../otlp/output.js') as typeof Otlp),
  jsonl: lazy(() => require('./jsonl-file.js') as typeof JsonlFile),
  html: lazy(() => require('./html-file.js') as typeof HtmlFile),
  kept: lazy(() => require('./kept-run.js') as typeof KeptRun),
  flightRecorder: lazy(() => require('./flight-recorder.js') as typeof FlightRecorder),
};

const keptFolder = process.env[KEPT_VARIABLE];

/** A kept run is written beside the outputs, whatever they are. */
const outputNames = ({ output }: Settings): string[] => (keptFolder ? [...output, keptFolder] : output);

/** `name` is an item of the `output` setting, other than `memory`. */
function openOutput(name: string, settings: Settings): Output {
  if (name === keptFolder) return load.kept().createKeptOutput(name);
  const output = create(name, settings);
  return settings.only.length > 0
    ? new (load.flightRecorder().FlightRecorder)(output, settings.only)
    : output;
}

function create(name: string, settings: Settings): Output {
  switch (outputKind(name)) {
    case 'console':
      return load.console().createConsoleOutput();
    case 'otlp':
      return load.otlp().createOtlpOutput(settings);
    case 'jsonl':
      return load.jsonl().createJsonlOutput(outputPath(name));
    case 'html':
      return load.html().createHtmlOutput(outputPath(name));
    default:
      return load.text().createTextFileOutput(outputPath(name));
  }
}

interface Opened {
  name: string;
  /** The name, with the settings that the output was made from. */
  key: string;
  output: Output;
}

/** The outputs that the settings name. They are opened on first need, and a fault in one spares the others. */
export class OutputSet {
  private opened: Opened[] = [];
  private pending: Settings | undefined;
  private stopWatchingExit: (() => void) | undefined;
  private readonly closing = new Set<Promise<void>>();

  constructor(private readonly onExit: () => void) {}

  use(settings: Settings): void {
    this.pending = settings;
    // Opening at once lets a run that records nothing still replace the last run's file.
    if (settings.enabled) this.update(settings);
  }

  /** The outputs for something that is being recorded. */
  get all(): readonly Opened[] {
    if (this.pending) this.update(this.pending);
    return this.opened;
  }

  flushSync(ending: boolean): void {
    for (const { name, output } of this.opened) attempt(name, () => output.flushSync(ending));
  }

  async flush(): Promise<void> {
    const flushed = this.opened.map(({ name, output }) =>
      settle(name, () => (output.flush ? output.flush() : output.flushSync(false))),
    );
    await Promise.all([...flushed, ...this.closing]);
  }

  /** Anything recorded later opens them again. */
  async close(settings: Settings): Promise<void> {
    this.update(settings, []);
    this.pending = settings;
    await Promise.all(this.closing);
  }

  private update(settings: Settings, names = outputNames(settings)): void {
    this.pending = undefined;
    const wanted = names
      .filter((name) => name !== 'memory')
      .map((name) => ({
        name,
        key: JSON.stringify([name, settings.only, name === 'otlp' && settings.exportWait]),
      }));
    const earlier = this.opened;
    for (const { name, key, output } of earlier) {
      if (wanted.some((item) => item.key === key)) continue;
      const closed = settle(name, () => output.close()).finally(() => this.closing.delete(closed));
      this.closing.add(closed);
    }
    // Outside any call, so that an output's timers keep none alive.
    runAt(undefined, () => {
      this.opened = wanted.flatMap(({ name, key }) => {
        const kept = earlier.find((item) => item.key === key);
        const output = kept?.output ?? attempt(name, () => openOutput(name, settings));
        return output ? [{ name, key, output }] : [];
      });
      if (this.opened.length > 0) this.stopWatchingExit ??= watchExit(this.onExit);
    });
    if (this.opened.length > 0) return;
    this.stopWatchingExit?.();
    this.stopWatchingExit = undefined;
  }
}

export function reportOutputFault(name: string, fault: unknown): void {
  reportFault(`write to the output ${name}`, fault);
}

function attempt<T>(name: string, action: () => T): T | undefined {
  try {
    return action();
  } catch (fault) {
    reportOutputFault(name, fault);
    return undefined;
  }
}

async function settle(name: string, action: () => void | Promise<void>): Promise<void> {
  try {
    await action();
  } catch (fault) {
    reportOutputFault(name, fault);
  }
}
