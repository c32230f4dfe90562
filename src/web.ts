import './wiring.js';

export { middleware, type Middleware } from './web/middleware.js';
export type { MiddlewareOptions } from './web/options.js';
