// The agents on a canvas. Methods take and give CSS pixels; only drawing works in the screen's own.

const BRUSH = 14, MOST_ZOOM = 60, LEAST_RARE = 3.5; // the last is the radius of an agent of a very small group
const HALO = { colour: "#F9E0A8", marker: "o", scale: 2.3 }, PAINT = { colour: "#E6BCD3", marker: "o", scale: 2.3 };
const CHAIN = { colour: CONTACT, dashes: [] };

class NetworkCanvas {
  constructor({ onChoose, onHover, redraw }) {
    Object.assign(this, { onChoose, onHover, redraw, onStroke: null, stroke: null, chosen: null, hovered: null });
    Object.assign(this, { film: null, time: 0, colouring: null, audience: [], chain: [], zoom: 1, centre: [0, 0], movedAt: 0 });
    this.box = { width: 0, height: 0 };
    this.edges = new EdgeLayer();
    this.canvas = h("canvas.network", {
      tabindex: 0, role: "application",
      "aria-label": "The agents on their network. Arrow keys choose an agent, plus and minus zoom, and Escape lets go.",
    });
    listenForGestures(this);
  }

  // Pixels for a unit of the layout, and where its origin is.
  get view() {
    const { width, height } = this.box, whole = Math.max(1, Math.min(width, height) / 2 - 14), scale = whole * this.zoom;
    const atFirst = Math.min(9, Math.max(1.1, Math.min(0.5 * this.film.scene.spacing, 0.33 / Math.sqrt(this.film.size)) * whole));
    const radius = Math.min(13, atFirst * this.zoom ** 0.8);
    return { scale, radius, x: width / 2 - this.centre[0] * scale, y: height / 2 + this.centre[1] * scale };
  }

  place(node, { scale, x, y } = this.view) {
    return [x + this.film.x[node] * scale, y - this.film.y[node] * scale];
  }

  pan(dx, dy) {
    const { scale } = this.view, edge = this.zoom === 1 ? 0 : 1;
    this.centre = [this.centre[0] - dx / scale, this.centre[1] + dy / scale].map((each) => Math.max(-edge, Math.min(edge, each)));
    this.movedAt = performance.now();
    this.redraw();
  }

  // The point at x, y stays where it is.
  zoomBy(factor, x = this.box.width / 2, y = this.box.height / 2) {
    const before = this.zoom;
    this.zoom = Math.max(1, Math.min(MOST_ZOOM, before * factor));
    this.pan((x - this.box.width / 2) * (1 - this.zoom / before), (y - this.box.height / 2) * (1 - this.zoom / before));
  }

  // Brings a node into view; `closely` enough to tell it from those around it.
  reveal(node, closely) {
    while (closely && this.view.radius < 4.5 && this.zoom < MOST_ZOOM) this.zoom *= 1.25;
    const [x, y] = this.place(node), { width, height } = this.box;
    if (closely || x < 10 || y < 10 || x > width - 10 || y > height - 10) this.pan(width / 2 - x, height / 2 - y);
  }

  // The node for which `cost` of its place is lowest, and below the limit; or null.
  best(cost, limit = Infinity) {
    if (!this.film?.frames.length) return null;
    const { scale, x, y } = this.view;
    let found = null;
    for (let node = 0; node < this.film.labels.length; node++) {
      const value = cost(x + this.film.x[node] * scale, y - this.film.y[node] * scale, node);
      if (value < limit && this.film.state(this.time, node)) [found, limit] = [node, value];
    }
    return found;
  }

  nearest(x, y, slack) {
    return this.film && this.best((u, v) => (u - x) ** 2 + (v - y) ** 2, (slack + this.view.radius) ** 2);
  }

  // The next node from the chosen one in a direction, or with none chosen the one in the middle.
  toward(dx, dy) {
    if (this.chosen === null) return this.nearest(this.box.width / 2, this.box.height / 2, Infinity);
    const [x, y] = this.place(this.chosen);
    const cost = (u, v) => {
      const ahead = (u - x) * dx + (v - y) * dy;
      return ahead > 0.01 ? ahead + 2 * Math.abs((u - x) * dy - (v - y) * dx) : Infinity;
    };
    return this.best(cost) ?? this.chosen;
  }

  // Adds to the stroke the nodes near the line between two points.
  brush([x0, y0], [x1, y1]) {
    const dx = x1 - x0, dy = y1 - y0, view = this.view;
    this.film.labels.forEach((_, node) => {
      const [x, y] = this.place(node, view);
      const along = Math.max(0, Math.min(1, ((x - x0) * dx + (y - y0) * dy) / (dx * dx + dy * dy || 1)));
      if (Math.hypot(x - x0 - along * dx, y - y0 - along * dy) < BRUSH && this.film.state(this.time, node)) this.stroke.add(node);
    });
    this.redraw();
  }

  hover(node) {
    if (node === this.hovered) return;
    this.hovered = node;
    this.onHover(node);
  }

  draw() {
    const { canvas, film, time, colouring } = this, dense = devicePixelRatio;
    if (!this.box.width || !this.box.height) return;
    if (sharpen(canvas, this.box)) this.edges.finished = null;
    canvas.style.touchAction = this.zoom > 1 || this.onStroke ? "none" : "pan-y";
    canvas.style.cursor = this.onStroke ? "crosshair" : this.zoom > 1 ? "grab" : "default";
    const context = canvas.getContext("2d", { alpha: false });
    const view = Object.fromEntries(Object.entries(this.view).map(([name, value]) => [name, value * dense]));
    const radius = Math.round(view.radius * 4) / 4, { width, height } = canvas, { scale } = view;
    if (this.edges.paint(context, film, film.links(time), view, performance.now() - this.movedAt < 150)) this.redraw();

    const put = ({ canvas: picture, half }, node) => {
      const x = Math.floor(view.x + film.x[node] * scale), y = Math.floor(view.y - film.y[node] * scale);
      if (x > -half && y > -half && x < width + half && y < height + half) context.drawImage(picture, x - half, y - half);
    };
    for (const [look, nodes] of [[HALO, this.audience], [PAINT, this.stroke ?? []]]) {
      const picture = stamp(look, radius);
      for (const node of nodes) put(picture, node);
    }
    if (this.chosen !== null) this.drawTies(context, view);
    if (this.chain[0]?.[0] === this.chosen) this.drawChain(context, view);
    const { codes } = film.frames[time], before = film.frames[time - 1]?.codes;
    if (colouring.rings && before && view.radius > 1.8 * dense) {
      const rings = RINGS.map((look) => look && stamp(look, radius));
      codes.forEach((code, node) => (code ^ before[node]) & ABSENT && rings[code >> CAUSE] && put(rings[code >> CAUSE], node));
    }
    if (this.view.radius >= 7) this.drawNames(context, view);
    const looks = colouring.looks.map(() => []); // one picture after the other is quicker than taking turns
    codes.forEach((code, node) => (code & ABSENT) !== ABSENT && looks[colouring.of(code, node, time)].push(node));
    for (const i of [...looks.keys()].sort((a, b) => looks[b].length - looks[a].length)) {
      // Where marks are tiny, those of a small group are drawn last and larger, with a white rim.
      const rarity = Math.min(1, Math.max(0, Math.log10((0.1 * codes.length) / looks[i].length)));
      const growth = Math.round(2 * rarity * Math.max(0, LEAST_RARE * dense - radius)) / 2;
      const picture = looks[i].length && stamp(colouring.looks[i], radius + growth, growth >= dense / 2);
      for (const node of looks[i]) put(picture, node);
    }
    if (this.chosen !== null) {
      drawMark(context, { colour: INK, marker: "o", hollow: true, scale: 2 }, ...this.place(this.chosen, view), Math.max(radius, 5 * dense));
    }
  }

  drawTies(context, view) {
    const { heard, told } = this.film.around(this.time, this.chosen), here = this.place(this.chosen, view);
    const classOf = this.film.links(this.time).classOf ?? (() => 0), dense = devicePixelRatio;
    for (const [ties, colour] of [[told, THEORY], [heard, INK]]) {
      context.fillStyle = context.strokeStyle = colour;
      context.globalAlpha = ties.length > 60 ? 0.4 : 0.9;
      for (const { node, weight } of ties) {
        const there = this.place(node, view), head = this.film.scene.directed && new Path2D();
        context.beginPath();
        if (ties === told) traceEdge(context, head, ...here, ...there, view.radius, 9 * dense);
        else traceEdge(context, head, ...there, ...here, 2 * Math.max(view.radius, 5 * dense), 9 * dense);
        context.lineWidth = (1.2 + 0.7 * classOf(weight)) * dense;
        context.stroke();
        if (head) context.fill(head);
      }
    }
    context.globalAlpha = 1;
  }

  // An arrow from each agent to the one that it told. The first has the media's ring if it heard from them.
  drawChain(context, view) {
    const dense = devicePixelRatio, radius = Math.max(view.radius, 4 * dense), heads = new Path2D();
    const places = this.chain.map(([node]) => this.place(node, view));
    context.beginPath();
    places.slice(1).forEach((from, i) => traceEdge(context, heads, ...from, ...places[i], i ? radius : 1.8 * radius, 10 * dense));
    Object.assign(context, { strokeStyle: CHAIN.colour, fillStyle: CHAIN.colour, lineWidth: 2.5 * dense }).stroke();
    context.fill(heads);
    if (this.chain.at(-1)[2] === "broadcast") drawMark(context, { ...RINGS[2], scale: 2.4 }, ...places.at(-1), radius);
  }

  // Where there are few enough in view, and as far as they do not cover each other.
  drawNames(context, view) {
    const { width, height } = context.canvas, size = 12 * devicePixelRatio, taken = [];
    const seen = this.film.labels.map((label, node) => [label.slice(0, 24), node, ...this.place(node, view)])
      .filter(([, node, x, y]) => x > 0 && y > 0 && x < width && y < height && this.film.state(this.time, node));
    if (seen.length > (this.zoom > 1 ? 120 : 40)) return;
    Object.assign(context, { font: `${size}px sans-serif`, fillStyle: INK, strokeStyle: "white", lineWidth: size / 4, lineJoin: "round" });
    for (const [name, , x, y] of seen) {
      const length = context.measureText(name).width, gap = 1.4 * view.radius, left = x + gap + length > width ? x - gap - length : x + gap;
      if (taken.some(([a, b, c]) => Math.abs(c - y) < size && left < b && left + length > a)) continue;
      taken.push([left, left + length, y]);
      context.strokeText(name, left, y + size / 3);
      context.fillText(name, left, y + size / 3);
    }
  }
}
