// A film with its map, its curve and the controls of time. The app's stage extends it; a saved file uses it as it is.

const SPEEDS = [[1, "Slow"], [4, "Medium"], [10, "Fast"], [60, "Fastest"]]; // steps a second, at most

class Viewer {
  constructor(root) {
    Object.assign(this, { root, film: null, time: 0, playing: false, speed: 10, framesDrawn: 0 });
    root.viewer = this;
    const redraw = () => this.redraw();
    this.map = new AgentMap({ onChoose: (node) => this.chose(node), redraw });
    this.curve = new Curve({ onSeek: (time) => this.seek(time), redraw });
    this.playButton = h("button.button.primary.play", { type: "button", onclick: () => this.play(!this.playing) }, "Play");
    this.slider = h("input", { type: "range", min: 0, max: 0, value: 0, "aria-label": "Time", oninput: () => this.seek(Number(this.slider.value)) });
    this.status = h("span.status", { role: "status" });
    const step = () => {
      this.play(false);
      this.advance();
    };
    this.buttons = h("div.bar", {}, this.playButton, button("Step", step), menu("Speed", SPEEDS, this.speed, (speed) => (this.speed = Number(speed))));
    this.clock = h("div.bar.clock", {}, h("label.inline", {}, h("span", {}, "Time"), this.slider), this.status);
    this.transport = h("div.transport", {}, this.buttons, this.clock);
    this.about = h("div.about");
    this.details = h("div.details", {}, this.curve.element, this.about);
    root.append(h("div.viewer", {}, this.transport, h("div.split", {}, this.map.element, this.details)));
  }

  // Any of: a scene, a restart on the same one, frames, the chart, the interventions, and the time to show.
  take({ scene, restart, frames, chart, interventions, now }) {
    if (scene || restart) this.map.show((this.film = new Film(scene ?? this.film.scene)));
    if (frames) this.film.take(frames);
    if (chart) this.curve.chart = chart;
    if (interventions) this.curve.interventions = interventions;
    this.time = Math.min(now ?? this.time, this.film?.end ?? 0);
    this.redraw();
  }

  play(playing) {
    if (playing === this.playing) return;
    this.playing = playing;
    setText(this.playButton, playing ? "Pause" : "Play");
    this.status.setAttribute("aria-live", playing ? "off" : "polite");
    this.beat();
  }

  // Keeps play going.
  beat() {
    clearTimeout(this.timer);
    if (!this.playing) return;
    this.timer = setTimeout(() => this.beat(), 1000 / this.speed);
    if (!document.hidden) this.advance();
  }

  advance() {
    if (this.time === this.film.end - 1) this.play(false);
    this.time = this.time < this.film.end ? this.time + 1 : 0;
    this.redraw();
  }

  seek(time) {
    if (!this.film) return;
    this.play(false);
    this.time = Math.max(0, Math.min(time, this.film.end));
    this.redraw();
  }

  chose() {}

  redraw() {
    this.request ??= requestAnimationFrame(() => {
      this.request = null;
      if (this.film?.frames.length) this.draw();
    });
  }

  draw() {
    const { film, time } = this, { aware, counts, present } = film.frames[time];
    const extra = film.states.slice(3).map((state, i) => `, ${counted(counts[3 + i])} ${state.name}`).join("");
    setText(this.status, `Step ${counted(time)}: ${counted(aware)} of ${counted(present)} aware${extra}`);
    Object.assign(this.slider, { max: film.end, value: time });
    this.map.draw(time);
    this.curve.draw(film, time);
    this.drawDetails();
    if (this.drawn !== film.frames[time]) this.framesDrawn++;
    this.drawn = film.frames[time];
  }

  drawDetails() {
    this.describe(this.about);
  }

  // The chosen agent's state, neighbours and history. Its neighbours are buttons that stay as the run goes on.
  describe(element, above, below) {
    const { film, time } = this, node = this.map.network.chosen, MOST = 30;
    if (node === null) {
      return refill(element, "nobody", () => [h("p", {}, "Click an agent, or find it by name, to see its neighbours and its history.")]);
    }
    const { heard, told } = film.around(time, node), nameOf = (at, each) => film.state(at, each)?.name ?? "absent";
    const ties = (title, all) => {
      const buttons = all.slice(0, MOST).map(({ node: other, weight }) =>
        Object.assign(h("button.chip", { type: "button", onclick: () => this.map.choose(other) }), { other, weight }));
      return all.length > 0 && h("p", {}, `${title}: `, buttons, all.length > MOST && ` and ${counted(all.length - MOST)} more`);
    };
    refill(element, JSON.stringify([film.labels[node], node, heard.slice(0, MOST), heard.length, told.slice(0, MOST), told.length]), () => [
      h("div.bar", {}, h("b.who", { role: "status" }), button("Deselect", () => this.map.choose(null))),
      above,
      h("details", {}, h("summary.history"), h("p.earlier")),
      ties(film.scene.directed ? "Influenced by" : "Neighbours", heard),
      ties("Influences", told),
      below,
    ]);
    for (const chip of element.querySelectorAll(".aw-chip:not(.aw-source)")) {
      const state = film.state(time, chip.other), weight = chip.weight >= 0 ? ` × ${Number(chip.weight.toPrecision(3))}` : "";
      chip.setAttribute("aria-label", `${film.labels[chip.other]}${weight}, ${nameOf(time, chip.other)}`);
      refill(chip, state, () => [state && swatch(state), film.labels[chip.other] + weight]);
    }
    const aware = heard.filter((each) => film.state(time, each.node)?.aware).length, state = nameOf(time, node);
    const around = heard.length > 1 ? `${counted(aware)} of its ${counted(heard.length)} neighbours ${aware === 1 ? "is" : "are"} aware`
      : heard.length ? `Its one neighbour is ${aware ? "" : "not "}aware` : "It has no neighbours now";
    const who = element.querySelector(".aw-who");
    who.setAttribute("aria-live", this.playing ? "off" : "polite");
    setText(who, `Agent ${film.labels[node]} is ${state === "zealot" ? "a zealot" : state}. ${around}.`);
    const story = film.changes(time, node).map((at) => `step ${at}: ${nameOf(at, node)}, ${causeWords(film.cause(at, node))}`);
    const earlier = element.querySelector(".aw-earlier");
    setText(element.querySelector(".aw-history"), `History: ${story.slice(0, 2).join("; ") || "no change yet"}.`);
    earlier.parentNode.ontoggle = () => this.redraw();
    if (earlier.parentNode.open) setText(earlier, `${[...story.slice(2), `at the start: ${nameOf(0, node)}`].join("; ")}.`);
  }

  // The network as it is seen, beside the curve, with their legends.
  picture() {
    const dense = devicePixelRatio, type = 14 * dense, parts = [this.map, this.curve];
    const canvases = [this.map.network.canvas, this.curve.canvas], tallest = Math.max(...canvases.map((each) => each.height));
    const sheet = h("canvas", { width: canvases[0].width + canvases[1].width + 3 * type, height: tallest + 12 * type });
    const context = Object.assign(sheet.getContext("2d"), { fillStyle: "white", textBaseline: "middle" });
    context.fillRect(0, 0, sheet.width, sheet.height);
    Object.assign(context, { fillStyle: INK, font: `${1.3 * type}px sans-serif` }).fillText(this.status.textContent, type, 1.5 * type);
    context.font = `${type}px sans-serif`;
    let left = type, bottom = 0;
    canvases.forEach((canvas, i) => {
      const top = 3 * type + (tallest - canvas.height) / 2;
      context.drawImage(canvas, left, top);
      let x = left, y = top + canvas.height + type;
      for (const entry of parts[i].legend.children) {
        const mark = entry.firstChild, wide = (1.2 * type * mark.width) / mark.height, length = wide + context.measureText(entry.textContent).width;
        if (x > left && x + length > left + canvas.width) [x, y] = [left, y + 1.5 * type];
        context.drawImage(mark, x, y - 0.6 * type, wide, 1.2 * type);
        context.fillText(entry.textContent, x + wide + 2, y);
        x += length + type;
      }
      [left, bottom] = [left + canvas.width + type, Math.max(bottom, y + 1.3 * type)];
    });
    const cropped = h("canvas", { width: sheet.width, height: Math.min(bottom, sheet.height) });
    cropped.getContext("2d").drawImage(sheet, 0, 0);
    return cropped;
  }
}
