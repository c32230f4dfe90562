import { connect } from './web/client/connection.js';

export { diagnostic, type BrowserDiagnosticOptions } from './web/client/diagnostic.js';
export { notify, type NotifyOptions } from './web/client/notify.js';

// A page's modules may also run on the server that renders it.
if (typeof document !== 'undefined') connect();
