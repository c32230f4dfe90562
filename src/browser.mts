export { diagnostic, notify, type BrowserDiagnosticOptions, type NotifyOptions } from './browser.js';
