import assert from 'node:assert/strict';
import { join } from 'node:path';
import { project, root, start } from '../support/program.mjs';

export const PROTOCOLS = ['http/json', 'http/protobuf', 'grpc'];
/** Lets a string reach the limit on the size of a value. */
export const LONG_STRINGS = { CALLSIGHT_STRING_LENGTH: '1000000' };
export const SHOP_OUTLINE = ['checkout(total, charge)', 'checkout(total, charge)'];

/** The variables that make a program send to `server`, as the service named `service`. */
export function sendingTo(server, service, protocol) {
  return {
    CALLSIGHT: '1',
    // A busy test machine must not pass for a dead backend.
    CALLSIGHT_EXPORT_WAIT: '60s',
    OTEL_EXPORTER_OTLP_TIMEOUT: '60000',
    OTEL_SERVICE_NAME: service,
    OTEL_EXPORTER_OTLP_ENDPOINT: protocol === 'grpc' ? server.grpcUrl : server.url,
    OTEL_EXPORTER_OTLP_PROTOCOL: protocol,
  };
}

/** Gives the stdout of a process that has to end with `status` and without a warning. */
export async function quietly(done, status = 0) {
  const result = await done;
  assert.deepEqual({ status: result.status, stderr: result.stderr }, { status, stderr: '' }, result.stdout);
  return result.stdout;
}

export function runExample(name, env) {
  return quietly(start(process.execPath, [join(root, 'examples', name)], { cwd: root, env }).done);
}

export function callsight(args, options) {
  return quietly(project().callsight(args, options));
}
