import type { ComponentChildren } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { Call, CallError, Note } from '../../../core/model/call.js';
import { formatSkipped } from '../../text/entry-rows.js';
import { renderText } from '../../text/text-tree.js';
import { formatPosition } from '../../text/wording.js';
import { historiesOf } from '../history.js';
import {
  ancestorsOf,
  callRowOf,
  rangeOf,
  shownIdOf,
  type ErrorOrigins,
  type Outline,
  type Row,
  type TimeRange,
} from '../outline.js';
import { durationOf, formatOffset, nameOf, noteLabel, noteTone, shortPosition } from '../wording.js';
import { Paged } from './paged.js';
import { errorText, OutcomeBadges } from './row-label.js';
import { Lines, Text } from './text.js';
import { NamedValues, ValueNode } from './value-tree.js';
import { VariableHistory } from './variable-history.js';

const CALLERS_AT_ONCE = 12;

interface Props {
  selected: Row;
  outline: Outline;
  origins: ErrorOrigins;
  onSelect(row: Row): void;
  onZoom(range: TimeRange): void;
}

function Section({ title, line, children }: { title: string; line?: number; children: ComponentChildren }) {
  return (
    <section>
      <h3>
        {title}
        {line !== undefined && <span class="faint"> at line {line}</span>}
      </h3>
      {children}
    </section>
  );
}

function Heading({ call, outline, onZoom }: { call: Call } & Pick<Props, 'outline' | 'onZoom'>) {
  return (
    <header>
      <h2>
        <span class="name">
          <Text text={nameOf(call)} />
        </span>
        {call.outcome === 'threw' && <span class="badge error">threw</span>}
        <OutcomeBadges call={call} />
      </h2>
      <p class="faint">
        <Text text={formatPosition(call, undefined)} />
      </p>
      <p class="facts">
        {durationOf(call) && <span>{durationOf(call)}</span>}
        <span class="faint">starts at {formatOffset(call.time - outline.range.start, 1)}</span>
        <button
          class="link"
          title="Fit the timeline to this call (z)"
          onClick={() => onZoom(rangeOf(call, outline.range))}
        >
          Zoom
        </button>
        <CopyButton call={call} />
      </p>
    </header>
  );
}

function NoteSection({ note }: { note: Note }) {
  return (
    <Section title={note.kind === 'error' ? 'Reported problem' : 'Log'}>
      <p class="facts">
        <span class={`badge ${noteTone(note)}`}>
          <Text text={noteLabel(note)} />
        </span>
        <span class="faint">
          <Text text={[note.source, formatPosition(note, undefined)].filter(Boolean).join(' · ')} />
        </span>
      </p>
      <Lines text={note.text} />
      {note.details && <NamedValues values={note.details} />}
    </Section>
  );
}

function ErrorSection(props: {
  error: CallError;
  origin: Row | undefined;
  isGuess: boolean;
  /** The line that threw is known, so the stack says little more. */
  hasLine: boolean;
  onSelect(row: Row): void;
}) {
  const { error, origin, isGuess, onSelect } = props;
  return (
    <Section title="Error">
      <div class="error-box">
        <Lines text={errorText(error)} />
        {origin?.kind === 'call' ? (
          <button class="link" onClick={() => onSelect(origin)}>
            Began in <Text text={nameOf(origin.item)} /> →
          </button>
        ) : (
          <p>Began in this call.</p>
        )}
        {isGuess && <p class="faint">This is a guess from the text of the errors.</p>}
      </div>
      {error.value !== undefined && <ValueNode label="thrown" value={error.value} startOpen />}
      {error.stack && (
        <details open={!origin && !props.hasLine}>
          <summary>Stack</summary>
          <Lines text={error.stack} />
        </details>
      )}
    </Section>
  );
}

function ResultSection({ call }: { call: Call }) {
  const unfinished = call.endUnseen
    ? 'The function was left without traceReturn, so its outcome is unknown.'
    : 'The call was still open when the recording ended.';
  return (
    <Section title={call.outcomeUnknown ? 'Outcome not known' : 'Result'} line={call.returnLine}>
      {call.outcomeUnknown && (
        <p class="faint">It returned this thenable, and what that came to was not seen.</p>
      )}
      {call.returned === undefined ? (
        <p class="faint">
          {call.outcome === 'unfinished'
            ? unfinished
            : call.returnLine
              ? 'undefined'
              : 'undefined, or not recorded'}
        </p>
      ) : (
        <ValueNode value={call.returned} startOpen />
      )}
    </Section>
  );
}

function CallSections({ call }: { call: Call }) {
  return (
    <>
      {Object.keys(call.args).length > 0 && (
        <Section title="Arguments" line={call.argumentsLine}>
          {call.argumentsLate && (
            <p class="faint">Read at the end, so an object shows what the call did to it.</p>
          )}
          <NamedValues values={call.args} />
        </Section>
      )}
      {!call.error && <ResultSection call={call} />}
      {call.attributes && (
        <Section title="Attributes">
          <NamedValues values={call.attributes} />
        </Section>
      )}
    </>
  );
}

function Callers({ row, onSelect }: { row: Row; onSelect(row: Row): void }) {
  return (
    <Section title="Called from">
      <ol class="callers">
        <Paged items={ancestorsOf(row)} size={CALLERS_AT_ONCE}>
          {(caller) => (
            <li key={caller.key}>
              <button class="link" onClick={() => onSelect(caller)}>
                <Text text={nameOf(caller.item)} />
              </button>
              <span class="faint">
                <Text text={shortPosition(caller.item)} />
              </span>
            </li>
          )}
        </Paged>
      </ol>
    </Section>
  );
}

function Identity({ call, id }: { call: Call; id: number }) {
  const facts = {
    Call: `@${id}`,
    Service: call.service,
    'Trace id': call.traceId,
    'Span id': call.id,
    Package: call.package,
  };
  return (
    <dl class="identity">
      {Object.entries(facts).map(
        ([term, text]) =>
          text && (
            <>
              <dt>{term}</dt>
              <dd>
                <Text text={text} />
              </dd>
            </>
          ),
      )}
    </dl>
  );
}

/** All about the selected row, and the call that it belongs to. */
export function Details({ selected, outline, origins, onSelect, onZoom }: Props) {
  const row = callRowOf(selected);
  const call = row?.item;
  const { byName } = historiesOf(outline, row);
  const content = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => {
    const current = content.current!.querySelector('[aria-current=true]');
    (current ?? content.current!.firstElementChild!).scrollIntoView({ block: 'nearest' });
  }, [selected.key]);
  return (
    <div ref={content} key={row?.key}>
      {call ? (
        <Heading call={call} outline={outline} onZoom={onZoom} />
      ) : (
        <header>
          <h2>Outside any call</h2>
        </header>
      )}
      {selected.kind === 'note' && <NoteSection key={selected.key} note={selected.item} />}
      {selected.kind === 'skipped' && (
        <Section title="Skipped">
          <Lines text={formatSkipped(selected.item)} />
          <p class="faint">A limit left these out of the recording.</p>
        </Section>
      )}
      {row?.item.error && (
        <ErrorSection
          error={row.item.error}
          origin={origins.of(row)}
          hasLine={row.item.throwLine !== undefined}
          isGuess={origins.isGuess(row)}
          onSelect={onSelect}
        />
      )}
      {call && <CallSections call={call} />}
      {byName.size > 0 && (
        <Section title="Variables">
          <VariableHistory byName={byName} selected={selected} onSelect={onSelect} />
        </Section>
      )}
      {row?.parent && <Callers row={row} onSelect={onSelect} />}
      {call && <Identity call={call} id={shownIdOf(outline, call)} />}
    </div>
  );
}

/** Copies the call and all inside it as the text tree. A page served over plain HTTP has no clipboard. */
function CopyButton({ call }: { call: Call }) {
  const [label, setLabel] = useState('Copy as text');
  if (!navigator.clipboard) return null;
  const copy = () =>
    navigator.clipboard.writeText(renderText({ calls: [call], variables: [], notes: [], dropped: 0 })).then(
      () => setLabel('Copied'),
      () => setLabel('The browser refused to copy'),
    );
  return (
    <button class="link" onClick={copy}>
      {label}
    </button>
  );
}
