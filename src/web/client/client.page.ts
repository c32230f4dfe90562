// The client as the script that the middleware serves.
import { connect } from './connection.js';
import { diagnostic } from './diagnostic.js';
import { notify } from './notify.js';

Object.assign(globalThis, { callsight: { diagnostic, notify } });

const script = document.currentScript as HTMLScriptElement | null;
connect(script?.src ? new URL(script.src) : undefined);
