import { configuration, currentSettings } from '../core/runtime/switch.js';
import type { Settings } from '../core/settings/table.js';
import { createEncoder, type Encoder } from './encoder.js';
import { dataProperty } from './properties.js';

let latest: { settings: Settings; encoder: Encoder } | undefined;

/** Reading the environment costs a tenth of a call. So it is watched closely only while a program starts. */
const CLOSELY_WATCHED_USES = 2000;
const USES_PER_LOOK = 512;
let uses = 0;
let seenRedact: unknown;

/** The encoder for the limits and secret names in force. */
export function currentEncoder(): Encoder {
  if (++uses <= CLOSELY_WATCHED_USES || uses % USES_PER_LOOK === 0) watchRedact();
  const settings = currentSettings();
  if (latest?.settings !== settings) latest = { settings, encoder: createEncoder(settings) };
  return latest.encoder;
}

/** dotenv often runs after the first traced call has begun. */
function watchRedact(): void {
  const text = dataProperty(process.env, 'CALLSIGHT_REDACT');
  if (text === seenRedact) return;
  seenRedact = text;
  if (typeof text === 'string') configuration().rereadRedact(text, uses > CLOSELY_WATCHED_USES);
}
