import './wiring.js';

export { capture, type Captured } from './api/capture.js';
