/** Calls of rewritten functions can nest this deep before the stack needs checking. */
const SAFE_DEPTH = 200;
/** About 100 kB: recording needs little, but V8 wants 40 kB free to compile a function. */
const PROBE_DEPTH = 1500;

function descend(levels: number): number {
  return levels === 0 ? 0 : descend(levels - 1) + 1;
}

/** Recording that overflowed the stack halfway would leave a broken call, and warn of a fault that is none. */
export function hasStackRoom(depth: number): boolean {
  try {
    return depth < SAFE_DEPTH || descend(PROBE_DEPTH) > 0;
  } catch {
    return false;
  }
}
