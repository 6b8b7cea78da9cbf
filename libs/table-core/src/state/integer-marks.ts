const FIRST_SLOTS = 4;
/** Up to this many slots an array costs less memory than a typed one, and less time to make. */
const MOST_SLOTS_ON_HEAP = 32;

type Slots = number[] | Int32Array;

/** A hash table from 32-bit integers to masks that are not 0. Each slot is an entry and its mask, side by side. */
export class IntegerMarks {
  private slots: Slots = emptySlots(FIRST_SLOTS);
  size = 0;

  /** 0 if the entry is absent. */
  get(entry: number): number {
    return this.slots[placeOf(this.slots, entry) + 1];
  }

  /** Gives the mask that the entry had before. */
  add(entry: number, marks: number): number {
    const { slots } = this;
    const at = placeOf(slots, entry);
    const before = slots[at + 1];
    slots[at + 1] = before | marks;
    if (before !== 0) return before;
    slots[at] = entry;
    // Three quarters full.
    if (++this.size * 8 > slots.length * 3) this.grow();
    return 0;
  }

  /** Gives the mask that the entry had. Not while `entries` is walked. */
  delete(entry: number): number {
    const { slots } = this;
    const last = slots.length - 2;
    let at = placeOf(slots, entry);
    const before = slots[at + 1];
    if (before === 0) return 0;
    slots[at + 1] = 0;
    this.size--;
    // A search ends at a free slot, so the entries that follow this one take their places again.
    for (at = (at + 2) & last; slots[at + 1] !== 0; at = (at + 2) & last) {
      const marks = slots[at + 1];
      slots[at + 1] = 0;
      place(slots, slots[at], marks);
    }
    return before;
  }

  /** All that it holds when the walk starts, and perhaps some that come later. */
  *entries(): Iterable<number> {
    const { slots } = this;
    for (let at = 0; at < slots.length; at += 2) if (slots[at + 1] !== 0) yield slots[at];
  }

  private grow(): void {
    const old = this.slots;
    this.slots = emptySlots(old.length);
    for (let at = 0; at < old.length; at += 2) if (old[at + 1] !== 0) place(this.slots, old[at], old[at + 1]);
  }
}

function place(slots: Slots, entry: number, marks: number): void {
  const at = placeOf(slots, entry);
  slots[at] = entry;
  slots[at + 1] = marks;
}

function emptySlots(count: number): Slots {
  return count > MOST_SLOTS_ON_HEAP ? new Int32Array(2 * count) : new Array<number>(2 * count).fill(0);
}

/** Differs in each thread, so that no fixed input makes entries collide. */
const SEED = (Math.random() * 2 ** 32) | 0;

/** The entry's slot, or the free one that it would take. */
function placeOf(slots: Slots, entry: number): number {
  const last = slots.length - 2;
  // The length is mixed in, or entries stored in one table's order would crowd the start of a smaller one.
  let hash = Math.imul(entry ^ SEED, 0x85ebca6b) + last;
  hash = Math.imul(hash ^ (hash >>> 15), 0xc2b2ae35);
  let at = (hash ^ (hash >>> 16)) & last;
  while (slots[at + 1] !== 0 && slots[at] !== entry) at = (at + 2) & last;
  return at;
}
