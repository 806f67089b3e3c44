// The prevalence over time.

class Curve {
  constructor({ onSeek, redraw }) {
    this.chart = { horizon: 1, media: [] };
    Object.assign(this, { others: [], interventions: [], box: { width: 0, height: 0 } });
    this.canvas = h("canvas", { role: "img", "aria-label": "The share of agents who are aware, over time" });
    this.canvas.addEventListener("click", ({ offsetX }) => {
      const { left, width } = this.area();
      onSeek(Math.round(((offsetX - left) / width) * this.chart.horizon));
    });
    const frame = h("div.frame", {}, this.canvas);
    this.legend = h("div.legend");
    this.element = h("div.curve", {}, frame, this.legend);
    this.backdrop = h("canvas");
    new ResizeObserver(([entry]) => {
      this.box = entry.contentRect;
      this.type = parseFloat(getComputedStyle(frame).fontSize) * 0.88;
      redraw();
    }).observe(frame);
  }

  area() {
    const left = 4.4 * this.type, top = 0.7 * this.type;
    return { left, top, width: this.box.width - left - 1.4 * this.type, height: this.box.height - top - 2.9 * this.type };
  }

  // A line has a name, a colour, dashes and shares; `others` are those of earlier runs.
  draw(film, time) {
    if (!this.box.width || !this.box.height) return;
    const { canvas, chart } = this, { left, top, width, height } = this.area();
    this.x = (step) => left + (width * step) / chart.horizon;
    this.y = (share) => top + height * (1 - share);
    const extra = film.states.slice(3);
    const own = [
      { name: extra.length ? "all aware" : "this run", colour: AWARE, marker: "o", count: (frame) => frame.aware },
      ...extra.map((state, i) => ({ ...state, count: (frame) => frame.counts[3 + i] })),
    ];
    const wanted = [chart, this.others, this.interventions, film.states];
    if (sharpen(canvas, this.box) || wanted.some((each, i) => each !== this.drawnFor?.[i])) this.drawBackdrop(own);
    this.drawnFor = wanted;
    const context = canvas.getContext("2d", { alpha: false });
    context.resetTransform();
    context.drawImage(this.backdrop, 0, 0);
    context.scale(devicePixelRatio, devicePixelRatio);
    for (const line of own) {
      const shares = film.shares(line.count);
      context.globalAlpha = 0.3;
      this.trace(context, line, shares, time, film.end);
      context.globalAlpha = 1;
      this.trace(context, line, shares, 0, time);
      drawMark(context, line, this.x(time), this.y(shares[time]), 0.38 * this.type);
    }
  }

  trace(context, { colour, dashes = [] }, shares, first, last) {
    context.beginPath();
    for (let step = first; step <= Math.min(last, this.chart.horizon); step++) context.lineTo(this.x(step), this.y(shares[step]));
    context.setLineDash(dashes);
    Object.assign(context, { strokeStyle: colour, lineWidth: this.type / 6, lineJoin: "bevel" });
    context.stroke();
  }

  drawBackdrop(own) {
    const { chart, type, x, y } = this, { left, top, width, height } = this.area();
    Object.assign(this.backdrop, { width: this.canvas.width, height: this.canvas.height });
    const context = this.backdrop.getContext("2d", { alpha: false }), snap = (at) => Math.round(at * devicePixelRatio) / devicePixelRatio;
    const fill = (colour, ...box) => {
      context.fillStyle = colour;
      context.fillRect(...box.map(snap));
    };
    const write = (text, at, down, textAlign) => Object.assign(context, { fillStyle: "#333333", textAlign }).fillText(text, at, down);
    context.scale(devicePixelRatio, devicePixelRatio);
    Object.assign(context, { font: `${type}px sans-serif`, textBaseline: "middle" });
    fill("white", 0, 0, this.box.width + 1, this.box.height + 1);
    for (const { share, start, shades } of chart.media) { // a band is as high as its audience's share of all agents
      const high = Math.max(3, share * height);
      shades.forEach((shade, i) => {
        context.globalAlpha = shade;
        fill(BROADCAST, x(start + i), y(0) - high, snap(x(start + i + 1)) - snap(x(start + i)), high);
      });
    }
    context.globalAlpha = 1;
    for (const share of [0, 0.25, 0.5, 0.75, 1]) {
      fill(share ? "#00000018" : "#555555", left, y(share), width, 1);
      write(`${100 * share}%`, left - 5, y(share), "right");
    }
    const rough = Math.max(1, (chart.horizon * 4.5 * type) / width), power = 10 ** Math.floor(Math.log10(rough));
    const gap = power * [1, 2, 5, 10].find((each) => each * power >= rough);
    for (let step = 0; step <= chart.horizon; step += gap) {
      fill("#555555", x(step), y(0), 1, 4);
      write(counted(step), x(step), y(0) + 1.05 * type, "center");
    }
    write("step", left + width / 2, y(0) + 2.2 * type, "center");
    context.rotate(-Math.PI / 2);
    write(own.length > 1 ? "share of agents" : "share aware", -top - height / 2, 0.7 * type, "center");
    context.rotate(Math.PI / 2);
    const flag = { name: "intervention", colour: HAND, marker: "v" };
    for (const [step] of this.interventions) {
      fill(HAND, x(step), top, 1, height);
      drawMark(context, flag, x(step), top, 0.35 * type);
    }
    const lines = [...this.others, ...(chart.theory ? [{ name: chart.theoryName, colour: THEORY, dashes: [7, 4], shares: chart.theory }] : [])];
    for (const line of lines) this.trace(context, line, line.shares, 0, line.shares.length - 1);
    this.looks = [...own, ...lines];
    const isForAll = chart.media.every(({ share }) => share === 1);
    if (chart.media.length) this.looks.push({ name: isForAll ? "broadcast" : "broadcast (height: its audience)", colour: "#F7DFAB", marker: "s" });
    if (this.interventions.length) this.looks.push(flag);
    this.legend.replaceChildren(...this.looks.map(legendEntry));
  }
}
