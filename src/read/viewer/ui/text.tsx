// Every piece of recorded text reaches the page through these components, as text nodes made inert.
import { createContext, type ComponentChild } from 'preact';
import { useContext } from 'preact/hooks';
import { REDACTED, type Value } from '../../../core/model/value.js';
import { partsOf } from '../../query/value-parts.js';
import { formatValue } from '../../text/format-value.js';
import { safeText } from '../../text/safe-text.js';
import type { Query } from '../../query/search.js';
import { changesOf } from '../value-changes.js';

export const QueryContext = createContext<Query | undefined>(undefined);
/** Leads to where a value first appeared. */
export const FollowContext = createContext<((value: Value) => void) | undefined>(undefined);

const MAX_MARKS = 200;

function marked(text: string, query: Query | undefined): ComponentChild {
  if (!query) return text;
  const pieces: ComponentChild[] = [];
  let from = 0;
  for (const { 0: found, index } of text.matchAll(new RegExp(query.pattern, 'gi'))) {
    if (pieces.length > MAX_MARKS) break;
    pieces.push(text.slice(from, index), <mark>{found}</mark>);
    from = index + found.length;
  }
  return [...pieces, text.slice(from)];
}

/** One line, with what the search found marked. */
export function Text({ text, limit = Infinity }: { text: string; limit?: number }) {
  const shown = text.length > limit ? `${text.slice(0, limit)}…` : text;
  return <>{marked(safeText(shown), useContext(QueryContext))}</>;
}

export function Lines({ text }: { text: string }) {
  const lines = text.split(/\r?\n/).map((line) => line.split('\t').map(safeText).join('\t'));
  return <pre class="lines">{marked(lines.join('\n'), useContext(QueryContext))}</pre>;
}

// The last kind is a word that is written from right to left, which must not take its neighbours with it.
const TOKEN =
  /(?<quote>['"`])(?:\\.|(?!\k<quote>).)*\k<quote>?|\[redacted\]|(?<number>(?<![\w$])-?\d[\w.]*)|(?<keyword>\b(?:true|false|null|undefined|NaN|Infinity)\b(?!:))|[\u0590-\u08ff]+/g;

/** A value on one line, coloured as source code. */
export function Preview({ value, width }: { value: Value; width?: number }) {
  const query = useContext(QueryContext);
  const text = formatValue(value, { width });
  const pieces: ComponentChild[] = [];
  let from = 0;
  for (const { 0: token, index, groups } of text.matchAll(TOKEN)) {
    const { quote, number, keyword } = groups!;
    const kind =
      token === REDACTED ? 'redacted' : quote ? 'string' : number ? 'number' : keyword ? 'keyword' : 'word';
    // A search in quotes has to match the whole of a string, which its own quotes are no part of.
    const isClosed = quote && token.length > 1 && token.endsWith(quote);
    const content = isClosed ? [quote, marked(token.slice(1, -1), query), quote] : marked(token, query);
    pieces.push(marked(text.slice(from, index), query), <span class={kind}>{content}</span>);
    from = index + token.length;
  }
  return <>{[...pieces, marked(text.slice(from), query)]}</>;
}

/** A value that a click follows to where it first appeared. */
export function ValueLink({
  value,
  width,
  children,
}: {
  value: Value;
  width?: number;
  children?: ComponentChild;
}) {
  const follow = useContext(FollowContext);
  const content = children ?? <Preview value={value} width={width} />;
  if (!follow) return <>{content}</>;
  const onClick = (event: Event) => {
    event.stopPropagation();
    // The end of a drag that selects the text is no click on it.
    if (event.type !== 'click' || getSelection()?.isCollapsed !== false) follow(value);
  };
  return (
    <span
      class="follow"
      role="link"
      tabIndex={0}
      title="Where did this first appear?"
      onClick={onClick}
      onKeyDown={(event) => event.key === 'Enter' && onClick(event)}
    >
      {content}
    </span>
  );
}

const MAX_CHANGES = 3;
const SHORT_VALUE = 48;

interface ChangesProps {
  value: Value;
  previous: Value;
  width: number;
  /** The length up to which the value is shown whole. */
  short?: number;
}

/** A value that has changed. A long one leads with what changed in it. */
export function Changes({ value, previous, width, short = SHORT_VALUE }: ChangesProps) {
  const changes = formatValue(value).length > Math.min(width, short) ? changesOf(value, previous) : [];
  const isAllNew = changes.length >= partsOf(value).length && changes.length > MAX_CHANGES;
  if (changes.length === 0 || isAllNew) return <Preview value={value} width={width} />;
  const [opening, closing] = Array.isArray(value) ? '[]' : '{}';
  return (
    <>
      {opening}{' '}
      {changes.slice(0, MAX_CHANGES).map((part) => (
        <>
          <span class={part.change === 'removed' ? 'change removed' : undefined} title={part.change}>
            <span class="key">
              <Text text={part.label.replace(/^\.|^\[(\d+)\]$/, '$1')} limit={SHORT_VALUE} />
            </span>
            : <Preview value={part.value} width={width} />
          </span>
          {', '}
        </>
      ))}
      … {closing}
    </>
  );
}
