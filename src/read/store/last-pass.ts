// A test's last pass, and the versions of the files that it ran. Most passes are the same as the one before, so a
// short head is compared first, and then the calls are not written again.
import type { Attributes, Records } from '../../core/model/records.js';
import { ATTR } from '../../core/model/wire.js';
import { digest, hashOfSource } from '../../core/runtime/digest.js';
import { LINE_BREAK, sourceWithHash, textIn } from '../../core/runtime/files.js';
import { statSync } from '../../core/runtime/fs.js';
import { lazy } from '../../core/runtime/shared.js';
import { redactSource } from '../../values/secrets/source.js';
import type * as Differences from '../explain/differences.js';
import { keysOf, type FileVersion } from '../explain/source-changes.js';
import { assemble } from './assemble.js';
import type { Passes } from './kept-passes.js';

const differences = lazy(() => require('../explain/differences.js') as typeof Differences);
const zlib = () => process.getBuiltinModule('node:zlib');

/** Raise it whenever what is stored changes. */
const FORMAT = 2;
/** More is a bundle, which nobody edits. */
const MAX_SOURCE_LENGTH = 500_000;
/** Comparing two passes costs about as much as recording one, so a test with more does it once for each source. */
const MANY_CALLS = 200;
/** A test with no more calls than this costs little to record, steady or not. */
const FEW_CALLS = 25;
const VARIES = new Set<string>([ATTR.errorId, ATTR.errorWraps, ATTR.exceptionStack, ATTR.caller]);

/** One run of a test. */
export interface Try {
  records: Records;
  /** The hash of each file that it or its set-up ran, and of its own. */
  files: Record<string, string>;
  /** The settings that bear on what is recorded. Values that were recorded in different ways cannot be compared. */
  settings: string;
}

interface Head extends Omit<Try, 'records'> {
  /** Of what the calls were given and gave. */
  checksum: string;
  noise: Differences.Noise;
  /** With an earlier pass of the same source. */
  wasCompared?: boolean;
  /** `steady`: it has many calls, and passed twice with the very same values. `unsteady`: it has failed after that. */
  standing?: 'steady' | 'unsteady';
}

export type Pass = Head & Try;

export class LastPasses {
  private readonly keptVersions = new Set<string>();
  private readonly onDisk = new Map<string, { time: number | undefined; hash: string | undefined }>();

  /** Without `keepsText`, a file is kept only as the hashes of its lines. */
  constructor(
    private readonly store: Passes,
    private readonly keepsText: boolean,
  ) {}

  /** With the files of `records` and the `others`. Where a call has no hash, the file is taken as it is now. */
  filesOf({ spans }: Records, others: Iterable<string>): Try['files'] {
    const files: Try['files'] = {};
    const unhashed = new Set(others);
    for (const { attributes } of spans) {
      const { [ATTR.file]: file, [ATTR.sourceHash]: hash } = attributes;
      if (typeof file !== 'string') continue;
      if (typeof hash === 'string') files[file] = hash;
      else unhashed.add(file);
    }
    for (const file of unhashed) {
      const hash = files[file] ?? this.hashOnDisk(file);
      if (hash) files[file] = hash;
    }
    return files;
  }

  read(test: string): Pass | undefined {
    const stored = this.stored(test);
    const records = stored && unpack<Records>(stored.body);
    return records && { ...stored.head, records };
  }

  remember(test: string, { records, files, settings }: Try): void {
    for (const [file, hash] of Object.entries(files)) this.keepVersion(file, hash);
    const head: Head = { files, settings, checksum: checksumOf(records), noise: {} };
    const last = this.stored(test);
    if (last?.head.settings === settings) {
      const { noise } = last.head;
      const isSameSource = Object.entries(files).every(
        ([file, hash]) => (last.head.files[file] ?? hash) === hash,
      );
      const [isSame, hasNoise] = [last.head.checksum === head.checksum, Object.keys(noise).length > 0];
      if (isSame && isSameSource && !hasNoise) {
        if (!last.head.standing && records.spans.length > FEW_CALLS)
          this.write(test, { ...last.head, standing: 'steady' }, last.body);
        return;
      }
      head.wasCompared = isSameSource;
      if (!isSame && isSameSource && last.head.wasCompared && records.spans.length > MANY_CALLS) {
        head.noise = noise;
      } else {
        const earlier = !isSame && (isSameSource || hasNoise) ? unpack<Records>(last.body) : undefined;
        const traces = earlier && ([assemble(earlier), assemble(records)] as const);
        if (traces || hasNoise) head.noise = differences().noiseAfterPass(noise, traces, isSameSource);
      }
    }
    this.write(test, head, pack(records));
  }

  /** Whether the test is steady, and none of the files that it ran has changed. Another pass would add nothing. */
  isSteady(test: string, settings: string): boolean {
    const head = this.stored(test)?.head;
    if (head?.standing !== 'steady' || head.settings !== settings) return false;
    return Object.entries(head.files).every(([file, hash]) => this.hashOnDisk(file) === hash);
  }

  /** It lasts until the test passes with other source or other values. */
  markUnsteady(test: string): void {
    const last = this.stored(test);
    if (last) this.write(test, { ...last.head, standing: 'unsteady' }, last.body);
  }

  /** A version that some pass ran. */
  version(hash: string): FileVersion | undefined {
    return unpack<FileVersion>(this.store.read(`${FORMAT} file ${hash}`));
  }

  private write(test: string, head: Head, body: string): void {
    this.store.write(`${FORMAT} ${test}`, `${JSON.stringify(head)}\n${body}`);
  }

  private stored(test: string): { head: Head; body: string } | undefined {
    const [head = '', body = ''] = this.store.read(`${FORMAT} ${test}`)?.split('\n') ?? [];
    try {
      return body ? { head: JSON.parse(head) as Head, body } : undefined;
    } catch {
      return undefined;
    }
  }

  private keepVersion(file: string, hash: string): void {
    if (this.keptVersions.has(hash)) return;
    this.keptVersions.add(hash);
    const key = `${FORMAT} file ${hash}`;
    const version =
      this.store.read(key) === undefined ? versionOnDisk(file, hash, this.keepsText) : undefined;
    if (version) this.store.write(key, pack(version));
  }

  /** In watch mode a thread may outlive an edit. */
  private hashOnDisk(file: string): string | undefined {
    const time = statSync(file, { throwIfNoEntry: false })?.mtimeMs;
    if (this.onDisk.get(file)?.time !== time) {
      const text = textIn(file);
      this.onDisk.set(file, { time, hash: text && hashOfSource(text) });
    }
    return this.onDisk.get(file)?.hash;
  }
}

/** Undefined unless the file is still the one that ran. Its lines have their secrets hidden. */
export function versionOnDisk(file: string, hash: string, withText: boolean): FileVersion | undefined {
  const text = sourceWithHash(file, hash);
  if (text === undefined) return undefined;
  const lines = text.split(LINE_BREAK);
  const isShown = withText && text.length <= MAX_SOURCE_LENGTH;
  return { keys: keysOf(lines), lines: isShown ? redactSource(lines.join('\n')).split('\n') : undefined };
}

/** It runs for every passing test, so it is a checksum, and spells out no JSON. */
function checksumOf({ spans, logs }: Records): string {
  const parts: unknown[] = logs.map(({ body }) => JSON.stringify(body));
  const add = (attributes: Attributes): void => {
    for (const key in attributes) if (!VARIES.has(key)) parts.push(attributes[key]);
  };
  for (const { name, attributes, events } of spans) {
    parts.push(name);
    add(attributes);
    for (const event of events) add(event.attributes);
  }
  return digest(parts.join('\n'));
}

/** Spans repeat themselves so much that even the quickest level leaves a tenth. */
const pack = (data: object): string =>
  zlib().deflateRawSync(JSON.stringify(data), { level: 1 }).toString('base64');

/** Undefined for what is missing or damaged. */
function unpack<T>(text = ''): T | undefined {
  try {
    return JSON.parse(zlib().inflateRawSync(Buffer.from(text, 'base64')).toString()) as T;
  } catch {
    return undefined;
  }
}
