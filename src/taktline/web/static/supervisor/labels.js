// Finds each label on the floor a side of its point where it covers nothing else.

const GAP = 13;
// Below, above, right and left, then the corners.
const SIDES = [[0, 1], [0, -1], [1, 0], [-1, 0], [1, 1], [-1, 1], [1, -1], [-1, -1]];
const ruler = document.createElement("canvas").getContext("2d");

export const LINE_HEIGHT = 14;

/** Labels are {point, lines, bold}, the most important first. One with no room gets no box. */
export function placeLabels(labels, width, height) {
  const taken = labels.map(({ point: [x, y] }) => ({ x: x - 8, y: y - 8, width: 16, height: 16 }));
  const family = getComputedStyle(document.body).fontFamily;
  const isFree = (box) =>
    box.x >= 0 && box.y >= 0 && box.x + box.width <= width && box.y + box.height <= height &&
    !taken.some((other) => overlap(box, other));
  return labels.map((label) => {
    ruler.font = `${label.bold ? "bold " : ""}12px ${family}`;
    const wide = Math.max(...label.lines.map((line) => ruler.measureText(line).width)) + 4;
    const tall = label.lines.length * LINE_HEIGHT;
    const box = SIDES.map((side) => beside(label.point, side, wide, tall)).find(isFree);
    if (box) taken.push(box);
    return { ...label, box };
  });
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
