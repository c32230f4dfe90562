import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { notify } from '../client/notify.js';
import type { Notice, PanelLog } from '../protocol.js';
import type { Act } from './settings-bar.js';
import { usePolled } from './use-polled.js';

export function LogView({ act, version }: { act: Act; version: number }) {
  const { data, problem } = usePolled<PanelLog>('log', version);
  const text = data?.lines.join('\n');
  const lines = useRef<HTMLPreElement>(null);
  const isAtEnd = useRef(true);
  useLayoutEffect(() => {
    if (isAtEnd.current) lines.current!.scrollTop = lines.current!.scrollHeight;
  }, [text]);
  const origin = data?.file ? `The end of ${data.file}` : 'Messages of the recent requests';
  return (
    <section class="log">
      <header>
        <span class="faint">{problem ?? (data && origin)}</span>
        <button onClick={() => act('log/clear')}>Clear log</button>
      </header>
      <pre
        ref={lines}
        role="log"
        aria-label="Log"
        aria-live="off"
        tabIndex={0}
        onScroll={({ currentTarget: box }) =>
          (isAtEnd.current = box.scrollHeight - box.scrollTop - box.clientHeight < 20)
        }
      >
        {text || (data && <span class="faint">The log is empty.</span>)}
      </pre>
      <TestMessage act={act} />
    </section>
  );
}

function TestMessage({ act }: { act: Act }) {
  const [text, setText] = useState('This is a test.');
  const [type, setType] = useState<Notice['type'] | ''>('');
  const [sticky, setSticky] = useState(false);

  async function write(event: Event): Promise<void> {
    event.preventDefault();
    const notice = type ? { type, sticky } : undefined;
    if ((await act('message', { text, notify: notice })) && notice) notify(text, notice);
  }

  return (
    <form onSubmit={write}>
      <input
        aria-label="Test message"
        required
        value={text}
        onInput={(event) => setText(event.currentTarget.value)}
      />
      <select
        aria-label="Notification"
        onChange={(event) => setType(event.currentTarget.value as Notice['type'])}
      >
        <option value="">No pop-up</option>
        <option value="confirmation">Confirmation</option>
        <option value="information">Information</option>
        <option value="warning">Warning</option>
        <option value="error">Error</option>
      </select>
      <label>
        <input
          type="checkbox"
          disabled={!type}
          onChange={(event) => setSticky(event.currentTarget.checked)}
        />
        Sticky
      </label>
      <button class="primary">Write</button>
    </form>
  );
}
