// One signal's records on their way from the program's thread to the sending thread. They lie in shared
// memory, so that the sender reaches them even while the program is busy or blocked.

const CAPACITY = 16 * 2 ** 20;
/** The index of each shared number. `HEAD` and `TAIL` count bytes written and read, `SETTLED` records. They wrap round. */
const [HEAD, TAIL, SETTLED, STATE] = [0, 1, 2, 3];
const [DELIVERED_OFFSET, RING_OFFSET] = [16, 24];
/** Before each entry: its length times four, plus its kind. */
const HEADER = 4;

export const KIND = { json: 0, cloned: 1, resource: 2 } as const;
export type Kind = (typeof KIND)[keyof typeof KIND];

/** `stalled`: the backend has long accepted nothing. `declined`: it takes no such records, which is no loss. */
const STATES = ['flowing', 'stalled', 'declined'] as const;
type State = (typeof STATES)[number];

const padded = (length: number): number => HEADER + ((length + 3) & ~3);

export class Queue {
  /** The longest entry. */
  static readonly MOST_BYTES = CAPACITY - HEADER;

  /** Records put so far. Only the program's thread knows. */
  added = 0;
  private readonly numbers: Int32Array;
  private readonly deliveredCount: Float64Array;
  private readonly ring: Buffer;

  constructor(readonly memory = new SharedArrayBuffer(RING_OFFSET + CAPACITY)) {
    this.numbers = new Int32Array(memory, 0, 4);
    this.deliveredCount = new Float64Array(memory, DELIVERED_OFFSET, 1);
    this.ring = Buffer.from(memory, RING_OFFSET);
  }

  get usedBytes(): number {
    return (Atomics.load(this.numbers, HEAD) - Atomics.load(this.numbers, TAIL)) | 0;
  }

  /** Records that wait here, are being sent, or were given up. */
  get undelivered(): number {
    return this.added - this.deliveredCount[0]!;
  }

  get state(): State {
    return STATES[Atomics.load(this.numbers, STATE)]!;
  }

  set state(state: State) {
    Atomics.store(this.numbers, STATE, STATES.indexOf(state));
  }

  /** Whether the sender is done with the first `count` records. */
  hasSettled(count: number): boolean {
    return ((Atomics.load(this.numbers, SETTLED) - count) | 0) >= 0;
  }

  hasRoom(length: number): boolean {
    return this.usedBytes + padded(length) <= CAPACITY;
  }

  /** For the program's thread, after `hasRoom`. `length` is in bytes. */
  put(kind: Kind, entry: string | Buffer, length: number): void {
    const head = Atomics.load(this.numbers, HEAD);
    const start = (head + HEADER) & (CAPACITY - 1);
    this.ring.writeUInt32LE(length * 4 + kind, head & (CAPACITY - 1));
    if (typeof entry === 'string' && start + length <= CAPACITY) this.ring.write(entry, start, length);
    else {
      const bytes = Buffer.from(entry);
      bytes.copy(this.ring, 0, bytes.copy(this.ring, start));
    }
    Atomics.store(this.numbers, HEAD, head + padded(length));
    if (kind !== KIND.resource) this.added++;
  }

  /** For the sender: reads entries of up to `mostBytes` in all, or one longer entry. `bytes` does not last. */
  take(mostBytes: number, read: (kind: Kind, bytes: Buffer) => void): void {
    const [first, used] = [Atomics.load(this.numbers, TAIL), this.usedBytes];
    let taken = 0;
    while (taken < used) {
      const header = this.ring.readUInt32LE((first + taken) & (CAPACITY - 1));
      const length = header >>> 2;
      if (taken > 0 && taken + length > mostBytes) break;
      const start = (first + taken + HEADER) & (CAPACITY - 1);
      const bytes = this.ring.subarray(start, start + length);
      const wrapped = length - bytes.length;
      read(
        (header & 3) as Kind,
        wrapped > 0 ? Buffer.concat([bytes, this.ring.subarray(0, wrapped)]) : bytes,
      );
      taken += padded(length);
    }
    Atomics.store(this.numbers, TAIL, first + taken);
  }

  countDelivered(count: number): void {
    this.deliveredCount[0]! += count;
  }

  /** For the sender: it is done with the next `count` records, in the order in which they were put. */
  settle(count: number): void {
    Atomics.add(this.numbers, SETTLED, count);
  }
}
