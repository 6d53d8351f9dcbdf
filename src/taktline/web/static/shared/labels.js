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
 * Labels are {point, text, bold, gap}, the most important first. One with no room gets no box.
 * They keep off the spots where agents stand, by `reach` pixels if they can.
 */
export function placeLabels(labels, spots, width, height, reach = 12) {
  const taken = labels.map(({ point }) => around(point, 8));
  const stands = spots.map((spot) => around(spot, reach));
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
    const free = SIDES.map((side) => beside(label, side, wide, HEIGHT)).filter(isFree);
    const box = free.find((box) => !stands.some((stand) => overlap(box, stand))) ?? free[0];
    if (box) taken.push(box);
    return { ...label, box };
  });
}

function around([x, y], reach) {
  return { x: x - reach, y: y - reach, width: 2 * reach, height: 2 * reach };
}

function beside({ point: [x, y], gap: straight = GAP }, [right, down], width, height) {
  const gap = right && down ? straight * 0.65 : straight;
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
