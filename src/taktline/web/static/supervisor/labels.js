// Finds each label on the floor a side of its point where it covers nothing else.

const GAP = 13;
const HEIGHT = 14;
// Below, above, right and left, then the corners.
const SIDES = [
  [0, 1],
  [0, -1],
  [1, 0],
  [-1, 0],
  [1, 1],
  [-1, 1],
  [1, -1],
  [-1, -1],
];
const ruler = document.createElement("canvas").getContext("2d");

/**
 * Labels are {point, text, bold}, the most important first. One with no room gets no box.
 * They keep off the spots where agents stand, if they can.
 */
export function placeLabels(labels, spots, width, height) {
  const taken = labels.map(({ point }) => around(point, 8));
  const stands = spots.map((spot) => around(spot, 12));
  const family = getComputedStyle(document.body).fontFamily;
  const isFree = (box) =>
    box.x >= 0 &&
    box.y >= 0 &&
    box.x + box.width <= width &&
    box.y + box.height <= height &&
    !taken.some((other) => overlap(box, other));
  return labels.map((label) => {
    ruler.font = `${label.bold ? "bold " : ""}12px ${family}`;
    const wide = ruler.measureText(label.text).width + 4;
    const free = SIDES.map((side) => beside(label.point, side, wide, HEIGHT)).filter(isFree);
    const box = free.find((box) => !stands.some((stand) => overlap(box, stand))) ?? free[0];
    if (box) taken.push(box);
    return { ...label, box };
  });
}

function around([x, y], reach) {
  return { x: x - reach, y: y - reach, width: 2 * reach, height: 2 * reach };
}

function beside([x, y], [right, down], width, height) {
  const gap = right && down ? GAP * 0.65 : GAP;
  return {
    x: x - width / 2 + right * (width / 2 + gap),
    y: y - height / 2 + down * (height / 2 + gap),
    width,
    height,
  };
}

function overlap(a, b) {
  return a.x < b.x + b.width && b.x < a.x + a.width && a.y < b.y + b.height && b.y < a.y + a.height;
}
