// Moves markers that would hide each other to the nearest free place.

const RINGS = 14;
// In half markers, the nearest first.
const OFFSETS = [];
for (let across = RINGS; across >= -RINGS; across--)
  for (let down = -RINGS; down <= RINGS; down++) OFFSETS.push([across, down]);
OFFSETS.sort((a, b) => Math.hypot(...a) - Math.hypot(...b) || Math.abs(a[1]) - Math.abs(b[1]));

export class Spreader {
  /** `side` is that of a marker's square. `taken` holds the centres of those that never move. */
  constructor(side, width, height, taken = [], labels = []) {
    Object.assign(this, { side, width, height, taken: [...taken], labels });
  }

  /** A marker that has to move keeps off the labels too, if it can do so nearby. */
  place([x, y]) {
    const { side } = this;
    const moved = ([across, down]) => [x + (across * side) / 2, y + (down * side) / 2];
    const free = (offset) => this.#isFree(moved(offset));
    const inside = (offset) => this.#isInside(moved(offset)) && free(offset);
    const clear = (offset) => inside(offset) && !this.#hidesLabel(moved(offset));
    const offset = free([0, 0])
      ? [0, 0]
      : (OFFSETS.slice(0, 45).find(clear) ?? OFFSETS.find(inside) ?? [0, 0]);
    this.taken.push(moved(offset));
    return this.taken.at(-1);
  }

  #isFree([x, y]) {
    const apart = this.side - 0.01;
    return this.taken.every(([u, v]) => Math.abs(x - u) >= apart || Math.abs(y - v) >= apart);
  }

  #isInside([x, y]) {
    const half = this.side / 2;
    return x >= half && y >= half && x <= this.width - half && y <= this.height - half;
  }

  #hidesLabel([x, y]) {
    const half = this.side / 2 - 2;
    return this.labels.some(
      (box) =>
        x + half > box.x &&
        x - half < box.x + box.width &&
        y + half > box.y &&
        y - half < box.y + box.height,
    );
  }
}
