let genuine: unknown;

/**
 * The SDK reads `Date.now()` for each span and log record, though it is given their times. A test's mock would
 * count those readings, or spend its prepared values on them, so it is set aside meanwhile.
 */
export function withUnmockedDate<T>(action: () => T): T {
  const { now } = Date;
  if (now === genuine) return action();
  const isGenuine = Function.prototype.toString.call(now) === 'function now() { [native code] }';
  if (isGenuine) genuine = now;
  if (isGenuine || !Reflect.set(Date, 'now', () => 0)) return action();
  try {
    return action();
  } finally {
    Date.now = now;
  }
}
