import { parseArgs, type ParseArgsConfig } from 'node:util';
import { CommandError } from '../core/runtime/warn.js';
import { suggestOption } from './spelling.js';

/** Each file in `commands/` exports one, as `command`. */
export interface Command {
  /** All that `callsight NAME --help` prints. */
  help: string;
  /** The arguments after the first word belong to another program, so a `--help` there is not ours. */
  passesArgumentsOn?: boolean;
  /** Gives the exit status. */
  run(args: string[]): number | Promise<number>;
}

type Options = NonNullable<ParseArgsConfig['options']>;
export type Parsed<T extends Options> = ReturnType<typeof parseArgs<{ options: T; allowPositionals: true }>>;

export function parseOptions<T extends Options>(args: string[], options: T): Parsed<T> {
  try {
    return parseArgs({ args, options, allowPositionals: true });
  } catch (error) {
    const cause = (error as Error).message.split(/\.\s/)[0]!.replace(/\.$/, '');
    const unknown = /^Unknown option '(.+)'/.exec(cause)?.[1];
    const flags = Object.keys(options).map((name) => `--${name}`);
    const advice = (unknown && suggestOption(unknown, flags)) ?? '--help lists the options.';
    throw new CommandError(`${cause}. ${advice}`, { cause: error });
  }
}

/** What `action` throws is for the user to mend, such as a bad setting. `consequence` is a sentence to add. */
export function mendable<T>(action: () => T, consequence?: string): T {
  try {
    return action();
  } catch (error) {
    const more = consequence ? ` ${consequence}.` : '';
    throw new CommandError(`${(error as Error).message}.${more}`, { cause: error });
  }
}
