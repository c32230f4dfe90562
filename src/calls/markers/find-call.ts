// Which call a marker belongs to: that of the function in which it is written.
import { currentPlace } from '../../runtime/place.js';
import { framesBelow, type Frame } from '../../runtime/stack.js';
import type { CallPlace, RecordedCall } from '../recorded-call.js';
import { Site } from '../site.js';
import { originalPosition } from '../source-map.js';
import { invokeTraced } from '../wrap/invoke.js';
import { functionKey, shapeOf, type FunctionShape } from './function-shape.js';
import { ImpliedCall, impliedAt, openGenerator, runningAt } from './implied-call.js';
import { StackView } from './stack-view.js';

export type MarkerKind = 'arguments' | 'variables' | 'return';

export interface Target {
  /** Undefined at the top level of a module. */
  call: RecordedCall | undefined;
  place: CallPlace | undefined;
  /** The marker's own frame. */
  frame: Frame | undefined;
  /** The marker has opened the call, which has yet to be announced. */
  isNew?: boolean;
}

/** Enough to see whether a wrapped function was entered through its wrapper. */
const NEAR_FRAMES = 6;
const sites = new WeakMap<FunctionShape, Site>();

/** Undefined when the `match` setting leaves the function out. */
export function findTarget(marker: CallableFunction, kind: MarkerKind): Target | undefined {
  const here = currentPlace() as CallPlace | undefined;
  if (here?.call && !here.call.implied) {
    const near = framesBelow(marker, NEAR_FRAMES);
    if (isOwnedBy(here.call, near, kind)) return { call: here.call, place: here, frame: near[0] };
  }
  const stack = new StackView(framesBelow(marker, Infinity));
  const frame = stack.frames[0];
  if (!frame) return { call: undefined, place: here, frame };
  const shape = shapeOf(frame);

  // A second `traceArguments` in what looks like one run is the next run.
  const isNextRun = (implied: ImpliedCall, index: number): boolean =>
    index === 0 && kind === 'arguments' && implied.hasArguments;
  const { place, index } = runningAt(here, stack, isNextRun);
  if (shape.isTopLevel) return { call: undefined, place, frame };
  const outer = place?.call;
  if (outer && !outer.implied && isOwnedBy(outer, stack.frames, kind)) return { call: outer, place, frame };

  const paused = shape.isGenerator ? openGenerator(shape, place) : undefined;
  const goesOn = paused?.frameIn(stack) === 0 && !isNextRun(paused, 0);
  const running = index === 0 ? impliedAt(place) : goesOn ? paused : undefined;
  const site = siteOf(shape, frame);
  if (!running && !site.selected) return undefined;
  const implied = running ?? new ImpliedCall(site, shape, place, stack);
  implied.hasArguments ||= kind === 'arguments';
  implied.seen(stack);
  return { call: implied.call, place: implied.call.place, frame, isNew: !running };
}

function isOwnedBy(call: RecordedCall, frames: Frame[], kind: MarkerKind): boolean {
  const [frame, caller] = frames;
  const { site } = call;
  if (!frame || call.ended) return false;
  if (site.owns(frame)) return !site.wraps || !isInnerRun(site, frames);
  if (!site.encloses?.(frame) || frame.getFunctionName()) return false;
  // The variables of an unnamed callback are those of the function around it. A compiler that turns an async
  // function into a generator moves the whole body into such a callback.
  return kind === 'variables' || (caller?.getTypeName() === 'Generator' && !caller.getFileName());
}

/** A named function expression that calls itself goes round its wrapper. */
function isInnerRun(site: Site, frames: Frame[]): boolean {
  for (const frame of frames.slice(1)) {
    if (frame.isAsync() || frame.getFunctionName()?.endsWith(invokeTraced.name)) return false;
    if (site.owns(frame)) return true;
  }
  return false;
}

function siteOf(shape: FunctionShape, frame: Frame): Site {
  let site = sites.get(shape);
  if (!site) {
    const script = frame.getFileName();
    const position = script
      ? originalPosition(script, frame.getEnclosingLineNumber() ?? 1, frame.getEnclosingColumnNumber() ?? 1)
      : {};
    sites.set(shape, (site = new Site(shape.name, position, (other) => functionKey(other) === shape.key)));
  }
  return site;
}
