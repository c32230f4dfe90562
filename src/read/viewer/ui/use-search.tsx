import { useEffect, useMemo, useState } from 'preact/hooks';
import type { Outline, Row } from '../outline.js';
import { gapsOfSkipped } from '../../query/gaps.js';
import { parseQuery, search, type Match, type Query, type Scope } from '../../query/search.js';

/** Past this many rows, searching at each keystroke would make typing lag. */
const ROWS_SEARCHED_AT_ONCE = 5000;
const TYPING_PAUSE = 200;

export type RowMatch = Match & { row: Row };

export interface SearchState {
  text: string;
  setText(text: string): void;
  scope: Scope;
  setScope(scope: Scope): void;
  /** Whether `matches` still belongs to an earlier text. */
  pending: boolean;
  query: Query | undefined;
  matches: RowMatch[];
  /** What limits left out before the first match, where the text may have been. */
  gaps: string[];
  /** Each matching row's position in `matches`. */
  positions: Map<Row, number>;
  filtered: boolean;
  setFiltered(filtered: boolean): void;
  /** The rows that the tree is narrowed to. */
  only: Row[] | undefined;
}

export function useSearch(outline: Outline): SearchState {
  const [text, setText] = useState('');
  const [settledText, setSettledText] = useState('');
  const [scope, setScope] = useState<Scope>('all');
  const [filtered, setFiltered] = useState(false);
  useEffect(() => {
    const timer = setTimeout(() => setSettledText(text), TYPING_PAUSE);
    return () => clearTimeout(timer);
  }, [text]);

  const searched = outline.rows.length > ROWS_SEARCHED_AT_ONCE ? settledText : text;
  const query = useMemo(() => parseQuery(searched, scope), [searched, scope]);
  const matches = useMemo(
    () =>
      (query ? search(outline.run, query) : []).map((match) => ({
        ...match,
        row: outline.byItem.get(match.item)!,
      })),
    [outline, query],
  );
  const firstTime = matches[0]?.time ?? Infinity;
  const gaps = query ? gapsOfSkipped(outline.run.table.leftOut.filter(({ time }) => time <= firstTime)) : [];
  const positions = useMemo(() => new Map(matches.map(({ row }, position) => [row, position])), [matches]);
  const only = useMemo(() => (filtered && query ? [...positions.keys()] : undefined), [filtered, positions]);
  const pending = searched !== text;
  return {
    text,
    setText,
    scope,
    setScope,
    pending,
    query,
    matches,
    gaps,
    positions,
    filtered,
    setFiltered,
    only,
  };
}
