export { currentEncoder } from '../runtime/encoder.js';
