// The shapes of agents, by matplotlib's letters. Each is drawn once for a size, and then stamped.

const INK = "#222222";

const polygon = (corners, radius, turn = 0, inner = radius) =>
  Array.from({ length: corners }, (_, i) => {
    const angle = 2 * Math.PI * (i / corners + turn), reach = i % 2 ? inner : radius;
    return [reach * Math.sin(angle), -reach * Math.cos(angle)];
  });

const plus = (turn) =>
  [0, 1, 2, 3].flatMap((arm) => {
    const angle = 2 * Math.PI * (arm / 4 + turn), cos = Math.cos(angle), sin = Math.sin(angle);
    return [[-0.42, -1.15], [0.42, -1.15], [0.42, -0.42]].map(([x, y]) => [x * cos - y * sin, x * sin + y * cos]);
  });

const SHAPES = {
  o: polygon(32, 1), s: polygon(4, 1.25, 1 / 8), D: polygon(4, 1.25), h: polygon(6, 1.1), p: polygon(5, 1.15),
  "^": polygon(3, 1.25), v: polygon(3, 1.25, 1 / 2), ">": polygon(3, 1.25, 1 / 4), "<": polygon(3, 1.25, 3 / 4),
  "*": polygon(10, 1.35, 0, 0.65), P: plus(0), X: plus(1 / 8),
};

// A look has a marker and a colour. It may be hollow, and have a scale.
function drawMark(context, look, x, y, radius) {
  const size = radius * (look.scale ?? 1);
  context.beginPath();
  for (const [dx, dy] of SHAPES[look.marker]) context.lineTo(x + dx * size, y + dy * size);
  context.closePath();
  context.fillStyle = context.strokeStyle = look.colour;
  context.lineWidth = Math.max(1, 0.8 * devicePixelRatio, radius * 0.3);
  if (look.hollow) context.stroke();
  else context.fill();
}

const stamps = new Map();

function stamp(look, radius, hasRim = false) {
  const key = [look.marker, look.colour, look.hollow, look.scale, radius, hasRim].join();
  if (!stamps.has(key)) {
    if (stamps.size > 600) stamps.clear();
    const outer = radius * (hasRim ? 1.35 : 1);
    const half = Math.ceil(outer * (look.scale ?? 1) * (look.marker === "o" ? 1 : 1.35) + (look.hollow ? radius * 0.3 + 1 : 0));
    const canvas = h("canvas", { width: 2 * half + 1, height: 2 * half + 1 }), context = canvas.getContext("2d");
    if (hasRim) drawMark(context, { ...look, colour: "white", hollow: false }, half + 0.5, half + 0.5, outer);
    drawMark(context, look, half + 0.5, half + 0.5, radius);
    stamps.set(key, { canvas, half });
  }
  return stamps.get(key);
}

// For a legend.
function swatch(look) {
  const canvas = h("canvas.swatch", { width: 32, height: 32, "aria-hidden": "true" });
  drawMark(canvas.getContext("2d"), { ...look, scale: 1 }, 16, 16, 11);
  return canvas;
}

function lineSwatch({ colour, dashes }) {
  const canvas = h("canvas.swatch.wide", { width: 56, height: 32, "aria-hidden": "true" }), context = canvas.getContext("2d");
  Object.assign(context, { strokeStyle: colour, lineWidth: 4 }).setLineDash(dashes.map((each) => 2 * each));
  context.stroke(new Path2D("M 4 16 H 52"));
  return canvas;
}

// A look with no marker is a line.
const legendEntry = (look) => h("span", {}, look.marker ? swatch(look) : lineSwatch(look), look.name);
