const { defineProperty } = Reflect;

/** What rewritten code talks to. This one records nothing, and serves every call that is not to be recorded. */
export class IdleActivation {
  /** Rewritten code sets these two itself when it throws, since on a full stack it could not call anything. */
  declare threw: boolean;
  declare value: unknown;
  /** The line that is running, or 0. Rewritten code sets it. */
  declare line: number;

  /** Sets the line once `value` has been worked out. */
  at<T>(value: T, line: number): T {
    this.line = line;
    return value;
  }

  result<T>(value: T, _line: number): T {
    return value;
  }

  /** Before an `await`, with what it awaits. */
  pause<T>(value?: T): T | undefined {
    return value;
  }

  delegate<T>(iterable?: T): T | undefined {
    return iterable;
  }

  yields<T>(value: T, _line: number): T {
    return value;
  }

  /** After an `await` or a `yield`. */
  resume<T>(value?: T): T | undefined {
    return value;
  }

  /** Where the function may or may not have been paused. */
  recover(): void {}

  pauseOnDispose(): Disposable | undefined {
    return undefined;
  }

  recoverOnDispose(): Disposable | undefined {
    return undefined;
  }

  /** Gives back its name to a function that had to be declared under another. */
  rename<T extends object>(fn: T, name: string): T {
    defineProperty(fn, 'name', { __proto__: null, value: name } as PropertyDescriptor);
    return fn;
  }

  leave(): void {
    this.value = undefined;
  }
}
