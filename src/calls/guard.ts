export { guarded } from '../runtime/guard.js';
