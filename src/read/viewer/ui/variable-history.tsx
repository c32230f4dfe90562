import { Fragment } from 'preact';
import { labelOf } from '../../text/call-rows.js';
import { formatSkipped } from '../../text/entry-rows.js';
import { counted } from '../../text/wording.js';
import type { Step } from '../history.js';
import type { Row } from '../outline.js';
import { Paged } from './paged.js';
import { Changes, Text } from './text.js';
import { ValueNode } from './value-tree.js';

const VARIABLES_AT_ONCE = 25;
const STEPS_AT_ONCE = 20;
const PREVIEW_WIDTH = 40;

interface Props {
  selected: Row;
  onSelect(row: Row): void;
}

function History({ name, steps, selected, onSelect }: Props & { name: string; steps: Step[] }) {
  const changes = steps.filter(({ change }) => change === 'changed').length;
  const hasGaps = steps.some(({ gaps }) => gaps);
  return (
    <li class="history">
      <h4>
        <span class="key">
          <Text text={labelOf(name)} />
        </span>
        {steps.length > 1 && (
          <span class="faint">{counted(changes, hasGaps ? 'recorded change' : 'change')}</span>
        )}
      </h4>
      <ol>
        <Paged items={steps} size={STEPS_AT_ONCE} around={steps.findIndex(({ row }) => row === selected)}>
          {({ row, line, value, change, previous, gaps }) => (
            <Fragment key={row.key}>
              {gaps?.map((gap) => (
                <li class="step gap left-out">
                  <Text text={`${formatSkipped(gap)}, left out`} />
                </li>
              ))}
              <li class={`step ${change}`} aria-current={row === selected && row.kind !== 'call'}>
                <button class="link line" title="Show in the tree" onClick={() => onSelect(row)}>
                  {line === undefined || (gaps && change === 'changed') ? '–' : `:${line}`}
                </button>
                <ValueNode value={value} previous={change === 'changed' ? previous : undefined}>
                  {change === 'changed' && (
                    <Changes value={value} previous={previous!} width={PREVIEW_WIDTH} />
                  )}
                </ValueNode>
                <span class="verdict">
                  {row.kind === 'call'
                    ? 'argument'
                    : gaps && change === 'changed'
                      ? 'since the gap'
                      : change !== 'first' && change}
                </span>
              </li>
            </Fragment>
          )}
        </Paged>
      </ol>
    </li>
  );
}

export function VariableHistory({ byName, ...props }: Props & { byName: Map<string, Step[]> }) {
  const histories = [...byName];
  const around = histories.findIndex(([, steps]) => steps.some(({ row }) => row === props.selected));
  return (
    <ul>
      <Paged items={histories} size={VARIABLES_AT_ONCE} around={props.selected.kind === 'call' ? 0 : around}>
        {([name, steps]) => <History key={name} name={name} steps={steps} {...props} />}
      </Paged>
    </ul>
  );
}
