// Two runs can differ in what was recorded of them, which says nothing about the program.
import type { Call } from '../../core/model/call.js';
import { hasVariables } from '../query/readings.js';
import type { Node } from './outline.js';
import { pairCalls, type Pairing } from './pair-calls.js';
import type { Ignores } from './values.js';

type Pair = [Node, Node];

/** How much each run, A and B, has that the other did not record. */
export interface Unshared {
  calls: [number, number];
  variables: [number, number];
}

/** Sets aside, and counts, what the cap or `--vars` gave to one run alone. */
export class Recordings {
  readonly unshared: Unshared = { calls: [0, 0], variables: [0, 0] };
  readonly totals: [number, number] = [0, 0];
  /** For each run, the functions of which it has variables. */
  private readonly followed = [new Set<string>(), new Set<string>()];

  constructor(
    roots: Pair,
    private readonly ignores: Ignores,
  ) {
    roots.forEach((root, side) => {
      const nodes = [...root.children];
      for (const { name, contents, children } of nodes) {
        if (hasVariables(contents)) this.followed[side]!.add(name);
        for (const child of children) nodes.push(child);
      }
      this.totals[side] = nodes.length;
    });
  }

  /** Whether `--vars` seems to have followed this function in one run alone. If so, its values are counted. */
  passesVariables(pair: Pair): boolean {
    const side = pair.findIndex(({ contents }) => hasVariables(contents));
    if (side < 0) return false;
    const [{ call }, other, followed] = [pair[side]!, pair[1 - side]!.call, this.followed[1 - side]!];
    if (!call || !other?.sourceHash || followed.has(other.name)) return false;
    // A followed call that left early has no variables either.
    if (followed.size > 0 && exitOf(call) !== exitOf(other)) return false;
    for (const { values } of call.variables)
      if (!('yield' in values)) this.unshared.variables[side]! += Object.keys(values).length;
    return true;
  }

  /**
   * Pairs the callees, without those that the cap left out of the other run. `settled` names the functions
   * that both called equally often.
   */
  pairCallees(pair: Pair): Pairing & { settled: Set<string> } {
    // By name: how many more calls B lacks than A.
    const lacking = new Map<string, number>();
    pair.forEach(({ contents }, side) => {
      for (const { what, name = '', count } of contents.skipped ?? [])
        if (what === 'calls') lacking.set(name, (lacking.get(name) ?? 0) + (side ? count : -count));
    });
    let sides = pair.map(({ children }) => children);
    for (;;) {
      const pairing = pairCalls(sides[0]!, sides[1]!, this.ignores);
      const passed = new Set<Node>();
      [pairing.onlyA, pairing.onlyB].forEach((nodes, side) => {
        const sign = side ? -1 : 1;
        for (const node of lacking.size > 0 ? nodes.toReversed() : []) {
          if (sign * (lacking.get(node.name) ?? 0) <= 0) continue;
          lacking.set(node.name, lacking.get(node.name)! - sign);
          for (const { what, name = '', count } of node.contents.skipped ?? [])
            if (what === 'calls') lacking.set(name, (lacking.get(name) ?? 0) - sign * count);
          this.unshared.calls[side]!++;
          passed.add(node);
        }
      });
      if (passed.size === 0)
        return { ...pairing, settled: new Set([...lacking.keys()].filter((name) => !lacking.get(name))) };
      // What a capped call called is recorded under its caller.
      sides = sides.map((nodes) => nodes.flatMap((node) => (passed.has(node) ? node.children : [node])));
    }
  }
}

const exitOf = ({ returnLine, throwLine, line = 0 }: Call): number =>
  (throwLine ?? returnLine ?? line) - line;
