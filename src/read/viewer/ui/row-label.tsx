import { useMemo } from 'preact/hooks';
import type { Call, CallError } from '../../../core/model/call.js';
import type { Value } from '../../../core/model/value.js';
import { testStatusOf } from '../../store/span-to-call.js';
import { argumentOrder, labelOf } from '../../text/call-rows.js';
import { formatSkipped } from '../../text/entry-rows.js';
import { ioPieces, ioResult } from '../../text/io-rows.js';
import { errorTitle } from '../../text/value-shape.js';
import { historiesOf } from '../history.js';
import type { Outline, Row } from '../outline.js';
import { nameOf, noteLabel, noteTone } from '../wording.js';
import { Changes, Preview, Text, ValueLink } from './text.js';

// A row holds no more than a wide window can show. The detail pane has the rest.
const MAX_VALUES = 10;
const MAX_CHARACTERS = 300;
/** In characters: what the values of one list share, and the least that one of them gets. */
const WIDTH = { shared: 90, least: 24 };

interface ListProps {
  values: Record<string, Value>;
  sign: string;
  /** The earlier values of those that have changed. */
  changes?: ReadonlyMap<string, Value>;
  /** A click on a value follows it. */
  linked?: boolean;
}

export function ValueList({ values, sign, changes, linked }: ListProps) {
  const names = argumentOrder(Object.keys(values));
  const width = Math.max(WIDTH.least, Math.floor(WIDTH.shared / names.length));
  const preview = (name: string) =>
    changes?.has(name) ? (
      <Changes
        value={values[name]!}
        previous={changes.get(name)!}
        width={width}
        short={sign === '=' ? WIDTH.least : undefined}
      />
    ) : (
      <Preview value={values[name]!} width={width} />
    );
  return (
    <>
      {names.slice(0, MAX_VALUES).map((name, position) => (
        <>
          {position > 0 && ', '}
          {(sign !== '=' || name !== String(position)) && (
            <>
              <span class="key">
                <Text text={labelOf(name)} limit={MAX_CHARACTERS} />
              </span>
              {sign}
            </>
          )}
          <span {...(changes?.has(name) && { class: 'changed', title: 'changed' })}>
            {linked ? <ValueLink value={values[name]!}>{preview(name)}</ValueLink> : preview(name)}
          </span>
        </>
      ))}
      {names.length > MAX_VALUES && ', …'}
    </>
  );
}

export const errorText = ({ name, message }: CallError): string => errorTitle(name, message);

/** What is unusual about a call, apart from a throw. */
export function OutcomeBadges({ call }: { call: Call }) {
  return (
    <>
      {call.outcome === 'unfinished' &&
        (call.endUnseen ? (
          <span class="badge">end not seen</span>
        ) : (
          <span class="badge warning">unfinished</span>
        ))}
      {testStatusOf(call) && <span class="badge">test</span>}
      {call.outcomeUnknown && <span class="badge warning">outcome not known</span>}
      {call.argumentsLate && <span class="badge">arguments read at the end</span>}
      {call.service && (
        <span class="badge">
          <Text text={call.service} limit={WIDTH.least} />
        </span>
      )}
      {call.failed && call.outcome !== 'threw' && <span class="badge error">failed</span>}
    </>
  );
}

/** In `changes`, the result is `return`. */
export function CallLabel({
  call,
  passedOn,
  changes,
}: { call: Call; passedOn: boolean } & Pick<ListProps, 'changes'>) {
  const [ioName, ...ioArguments] = ioPieces(call)?.map(({ text }) => text) ?? [];
  const rowCount = ioResult(call)?.[0]?.text;
  return (
    <>
      <span class="name">
        <Text text={ioName ?? nameOf(call)} limit={MAX_CHARACTERS} />
      </span>
      <span class="arguments">
        {ioName && <Text text={ioArguments.join('')} limit={MAX_CHARACTERS} />}
        {!ioName && (!call.attributes || Object.keys(call.args).length > 0) && (
          <>
            (<ValueList values={call.args} sign="=" changes={changes} />)
          </>
        )}
        {!ioName && !testStatusOf(call) && call.attributes && (
          <span class="faint">
            {' '}
            <ValueList values={call.attributes} sign="=" />
          </span>
        )}
      </span>
      {(rowCount ?? call.returned) !== undefined && !call.outcomeUnknown && (
        <span class="outcome">
          <span class="faint">→ </span>
          {changes?.has('return') && call.returned !== undefined ? (
            <span class="changed">
              <Changes
                value={call.returned}
                previous={changes.get('return')!}
                width={WIDTH.shared}
                short={WIDTH.least}
              />
            </span>
          ) : (
            (rowCount ?? <Preview value={call.returned!} width={WIDTH.shared} />)
          )}
        </span>
      )}
      {call.error && (
        <span class={passedOn ? 'outcome thrown' : 'outcome thrown origin'}>
          ✖ <Text text={errorText(call.error)} limit={MAX_CHARACTERS} />
        </span>
      )}
      <OutcomeBadges call={call} />
    </>
  );
}

export function RowLabel({ row, outline, passedOn }: { row: Row; outline: Outline; passedOn: boolean }) {
  // Scrolling draws every row again, and formatting large values each time would make it stutter.
  return useMemo(() => contentOf(row, outline, passedOn), [row]);
}

function contentOf(row: Row, outline: Outline, passedOn: boolean) {
  switch (row.kind) {
    case 'call':
      return <CallLabel call={row.item} passedOn={passedOn} />;
    case 'variables': {
      const changes = historiesOf(outline, row.parent).changedAt.get(row);
      return (
        <span class="entry">
          <ValueList values={row.item.values} sign=" = " changes={changes} />
        </span>
      );
    }
    case 'note':
      return (
        <>
          <span class={`badge ${noteTone(row.item)}`}>
            <Text text={noteLabel(row.item)} limit={WIDTH.least} />
          </span>
          <span class="entry">
            <Text text={row.item.text} limit={MAX_CHARACTERS} />
          </span>
        </>
      );
    case 'skipped':
      return (
        <>
          <span class="badge warning">skipped</span>
          <span class="entry faint">
            <Text text={formatSkipped(row.item)} limit={MAX_CHARACTERS} />
          </span>
        </>
      );
  }
}
