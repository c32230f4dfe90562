// A function's source as the page draws it: coloured pieces by line, and where its loops lie.
import { tokensOf, type Token } from '../../values/secrets/source-tokens.js';

interface CodePiece {
  text: string;
  kind?: 'reserved' | 'string' | 'number' | 'comment' | 'called';
}

/** Indexes of lines. */
export interface LoopRange {
  first: number;
  last: number;
}

export interface Listing {
  lines: CodePiece[][];
  /** Each before those that are inside it. */
  loops: LoopRange[];
}

const RESERVED = new Set(
  (
    'as async await break case catch class const continue default delete do else export extends finally for ' +
    'function if import in instanceof let new of private protected public readonly return satisfies static ' +
    'super switch this throw try typeof var void while yield'
  ).split(' '),
);
const CONSTANT = /^(true|false|null|undefined|NaN|Infinity)$/;

const isSign = (token: Token | undefined, signs: string): boolean =>
  token?.kind === 'sign' && token.text.length === 1 && signs.includes(token.text);
const isMember = (before: Token | undefined): boolean => before?.kind === 'sign' && before.text.endsWith('.');

function kindOf(tokens: Token[], at: number): CodePiece['kind'] {
  const { kind, text } = tokens[at]!;
  if (kind === 'sign') return undefined;
  if (kind !== 'name') return kind === 'pattern' ? 'string' : kind;
  if (RESERVED.has(text) && !isMember(tokens[at - 1])) return 'reserved';
  if (CONSTANT.test(text)) return 'number';
  return isSign(tokens[at + 1], '(') ? 'called' : undefined;
}

export function listingOf(source: readonly string[]): Listing {
  const text = source.join('\n');
  const tokens = tokensOf(text);
  const lines: CodePiece[][] = [[]];
  const lineOf = new Map<Token, number>();
  let from = 0;
  const take = (to: number, kind?: CodePiece['kind']): void => {
    if (to <= from) return;
    for (const [index, part] of text.slice(from, to).split('\n').entries()) {
      if (index > 0) lines.push([]);
      if (part) lines.at(-1)!.push({ text: part, kind });
    }
    from = to;
  };
  tokens.forEach((token, at) => {
    const quote = token.kind === 'string' ? 1 : 0;
    take(token.start - quote);
    lineOf.set(token, lines.length - 1);
    const kind = kindOf(tokens, at);
    if (kind) take(token.start + token.text.length + quote, kind);
  });
  take(text.length);

  const code = tokens.filter(({ kind }) => kind !== 'comment');
  const loops = code.flatMap((token, at) => {
    const end = isMember(code[at - 1]) ? undefined : endOfLoop(code, at);
    return end ? [{ first: lineOf.get(token)!, last: lineOf.get(end)! }] : [];
  });
  // Two loops that begin on one line cannot be told apart by the lines of what happened in them.
  return { lines, loops: loops.filter(({ first }, at) => first !== loops[at - 1]?.first) };
}

/** The position of the bracket that closes the one at `at`. */
function closerOf(code: Token[], at: number): number {
  for (let depth = 0; at < code.length; at++) {
    if (isSign(code[at], '([{')) depth++;
    else if (isSign(code[at], ')]}') && --depth === 0) return at;
  }
  return code.length - 1;
}

/** The last token of the loop that begins at `at`, if one does. */
function endOfLoop(code: Token[], at: number): Token | undefined {
  const { kind, text } = code[at]!;
  if (kind !== 'name' || !/^(for|while|do)$/.test(text)) return undefined;
  let body = at + (code[at + 1]?.text === 'await' ? 2 : 1);
  if (text !== 'do') {
    if (!isSign(code[body], '(')) return undefined;
    body = closerOf(code, body) + 1;
  }
  if (isSign(code[body], ';:')) return undefined;
  // With no braces, the body is one statement, which may itself begin with `if (…)` or `for (…)`.
  for (let on = body; on < code.length; on++) {
    if (isSign(code[on], '{')) return code[closerOf(code, on)];
    const isHead = isSign(code[on], '(') && /^(if|for|while)$/.test(code[on - 1]!.text);
    if (isSign(code[on], '([')) on = closerOf(code, on);
    if (isSign(code[on], ';}') || (!isHead && code[on + 1]?.followsBreak)) return code[on];
  }
  return undefined;
}
