// The edges, which are slow to draw and seldom change. They are drawn aside, a batch in each frame, and while the
// view moves the last finished picture moves with it.

const EDGES_A_FRAME = 2500, MOST_EDGES = 50000, MOST_ARROWS = 6000;
// By a layer's place. The eighth is shared by all later ones.
const LAYER_LOOKS = [
  ["#7B3FB5", []], ["#8A8A8A", []], ["#8C510A", [5, 2]], ["#CC79A7", [2, 2]], ["#999933", [8, 3]], ["#332288", [5, 2]], ["#44AA99", [2, 2]], ["#882255", [8, 3]],
].map(([colour, dashes]) => ({ colour, dashes }));

function layerLegend({ layers }) {
  const last = LAYER_LOOKS.length - 1, isShared = layers.length > LAYER_LOOKS.length;
  return layers.slice(0, last + 1).map((name, i) => ({ ...LAYER_LOOKS[i], name: isShared && i === last ? "other layers" : name }));
}

// Adds an edge to the path, and with arcs a head short of its end to `heads`.
function traceEdge(lines, heads, x0, y0, x1, y1, radius, size) {
  lines.moveTo(x0, y0);
  lines.lineTo(x1, y1);
  const length = Math.hypot(x1 - x0, y1 - y0);
  if (!heads || length < 2 * radius + size) return;
  const dx = (x1 - x0) / length, dy = (y1 - y0) / length, x = x1 - dx * radius * 1.2, y = y1 - dy * radius * 1.2;
  heads.moveTo(x, y);
  heads.lineTo(x - size * (dx + 0.38 * dy), y - size * (dy - 0.38 * dx));
  heads.lineTo(x - size * (dx - 0.38 * dy), y - size * (dy + 0.38 * dx));
}

// From 0 to 4, for the width of a line: the square root of the weight against that of the heavier ones.
function weightClasses({ weights }) {
  if (!weights) return () => 0;
  const sorted = weights.filter((weight) => weight > 0).sort(), heavy = sorted[Math.floor(0.97 * (sorted.length - 1))];
  if (sorted[0] === sorted.at(-1)) return () => 0;
  return (weight) => Math.min(4, Math.floor(4 * Math.sqrt(weight / heavy))) || 0;
}

class EdgeLayer {
  constructor() {
    this.finished = null; // a canvas, with the view and the links that it shows
    this.job = null;
    this.spare = h("canvas");
  }

  // Returns whether there is more to do. A view has the `scale` and the origin `x`, `y` in the canvas's pixels.
  paint(context, film, links, view, moving) {
    const { width, height } = context.canvas, key = [view.scale, view.x, view.y, width, height].join();
    const fits = (picture) => picture?.key === key && picture.links === links;
    if (this.finished?.scene !== film.scene) this.finished = null;
    if (!fits(this.finished) && !(moving && this.finished && links.ends.length > EDGES_A_FRAME)) {
      const rewiredMeanwhile = this.job?.key === key && this.job.scene === film.scene;
      if (!rewiredMeanwhile) this.job = this.begin(film, links, view, key, width, height);
      if (this.job.batches.next().done) {
        [this.spare, this.finished, this.job] = [this.finished?.canvas ?? h("canvas"), this.job, null];
      }
    }
    const shown = this.finished ?? this.job, ratio = view.scale / shown.view.scale, { canvas } = shown;
    context.imageSmoothingEnabled = false;
    if (ratio !== 1 || view.x !== shown.view.x || view.y !== shown.view.y) {
      context.fillStyle = "white";
      context.fillRect(0, 0, width, height);
    }
    context.drawImage(canvas, view.x - shown.view.x * ratio, view.y - shown.view.y * ratio, canvas.width * ratio, canvas.height * ratio);
    return !fits(this.finished);
  }

  begin(film, links, view, key, width, height) {
    const canvas = Object.assign(this.spare, { width, height });
    return { canvas, key, view, links, scene: film.scene, batches: this.batches(canvas, film, links, view) };
  }

  *batches(canvas, film, links, { scale, x, y, radius }) {
    const context = canvas.getContext("2d", { alpha: false }), { ends, weights, layers } = links, { width, height } = canvas;
    const xs = film.x.map((each) => x + each * scale), ys = film.y.map((each) => y - each * scale);
    const inside = xs.map((each, node) => each > 0 && each < width && ys[node] > 0 && ys[node] < height);
    const seen = []; // an edge that only passes through says nothing of the agents in view
    for (let i = 0; i < ends.length; i += 2) if (inside[ends[i]] || inside[ends[i + 1]]) seen.push(i);
    const stride = Math.ceil(seen.length / MOST_EDGES), count = seen.length / stride;
    const classOf = (links.classOf ??= weightClasses(links)), arrows = film.scene.directed && count <= MOST_ARROWS;
    const thin = count > EDGES_A_FRAME ? 1 : devicePixelRatio, widthOf = (heavy) => thin * (0.9 + heavy * (count > EDGES_A_FRAME ? 0.3 : 0.7));
    const inkOf = (i) => Math.min(width, Math.hypot(xs[ends[i]] - xs[ends[i + 1]], ys[ends[i]] - ys[ends[i + 1]])) * widthOf(classOf(weights?.[i / 2]));
    const cover = seen.reduce((sum, i) => sum + inkOf(i), 0) / stride / (width * height); // the more of it, the fainter
    const faint = Math.min(0.85, Math.max(0.05, 0.24 / cover ** 0.6)) * Math.min(1, 0.35 + radius / devicePixelRatio / 5); // and behind tiny marks
    context.fillStyle = "white";
    context.fillRect(0, 0, width, height);
    context.fillStyle = "#777777";
    const plain = { colour: count > EDGES_A_FRAME ? "#BBBBBB" : "#A4A4A4", dashes: [] }; // pale, so that a thicket never hides its agents
    let inUse = null;
    for (let k = 0, drawn = 1; k < seen.length; k += stride, drawn++) {
      const a = ends[seen[k]], b = ends[seen[k] + 1], heavy = classOf(weights?.[seen[k] / 2]), head = arrows && new Path2D();
      const bits = layers?.[seen[k] / 2], looks = bits ? LAYER_LOOKS.filter((_, i) => bits & (1 << i)) : [plain];
      context.globalAlpha = Math.min(1, faint * (1 + heavy / 6));
      context.lineWidth = widthOf(heavy) * (layers && count <= EDGES_A_FRAME ? 1.5 : 1);
      looks.forEach((look, i) => { // the layers of one pair lie side by side
        const aside = i && (1.4 * i * context.lineWidth) / Math.hypot(xs[b] - xs[a], ys[b] - ys[a]);
        const dx = (ys[b] - ys[a]) * aside, dy = (xs[a] - xs[b]) * aside;
        if (look !== inUse) Object.assign(context, { strokeStyle: (inUse = look).colour }).setLineDash(look.dashes.map((each) => each * thin));
        context.beginPath();
        traceEdge(context, !i && head, xs[a] + dx, ys[a] + dy, xs[b] + dx, ys[b] + dy, radius, (6 + heavy) * devicePixelRatio);
        context.stroke();
      });
      if (head) {
        context.globalAlpha = Math.min(0.9, 1.5 * faint);
        context.fill(head);
      }
      if (drawn % EDGES_A_FRAME === 0) yield;
    }
  }
}
