// The network's canvas with what goes around it: colours, search, zoom, the legend and the tip.

class AgentMap {
  // `onChoose` hears of each choice of an agent, or of none; `redraw` asks for a call of `draw`.
  constructor({ onChoose, redraw }) {
    Object.assign(this, { onChoose, redraw, mode: "state", pinned: null, colouredFor: [] });
    const network = (this.network = new NetworkCanvas({ onChoose: (node) => this.choose(node), onHover: () => this.tell(), redraw }));
    const colours = menu("Colour by", [], "", (mode) => {
      this.mode = mode;
      redraw();
    });
    const listId = `aw-names-${Math.random().toString(36).slice(2)}`;
    this.modes = colours.lastChild;
    this.names = h("datalist", { id: listId });
    this.search = h("input", {
      type: "search", placeholder: "Find an agent", "aria-label": "Find an agent by name", list: listId, autocapitalize: "off",
      oninput: () => this.suggest(), onchange: () => this.find(), onkeydown: (event) => event.key === "Enter" && this.find(),
    });
    this.tip = h("div.tip", { role: "tooltip", hidden: "" });
    this.note = h("div.note", { role: "status" });
    this.ended = h("div.note", { hidden: "" }, "The pinned run has ended, so the colours show states.");
    this.legend = h("div.legend");
    const zoom = (text, name, factor) => button(text, () => network.zoomBy(factor), { "aria-label": name, title: name });
    this.frame = h("div.frame", {}, network.canvas, this.tip, this.ended, this.note,
      h("div.zoom", {}, zoom("+", "Zoom in", 1.6), zoom("−", "Zoom out", 1 / 1.6), zoom("All", "All of the network", 0)));
    this.element = h("div.map", {}, h("div.bar", {}, colours, this.search, this.names), this.frame, this.legend);
    new ResizeObserver(([entry]) => {
      network.box = entry.contentRect;
      redraw();
    }).observe(this.frame);
  }

  show(film) {
    const { network } = this, before = network.film;
    if (String(before?.scene.points) !== film.scene.points) Object.assign(network, { zoom: 1, centre: [0, 0], chosen: null, hovered: null });
    if (network.chosen >= film.size) network.chosen = null;
    if (network.chosen === null) this.search.value = "";
    network.film = film;
    this.offerModes();
  }

  offerModes() {
    const { film } = this.network, modes = [["state", "State"], ["cause", "Cause"]];
    modes.push(...film.groups.map((group) => [`group ${group.name}`, `Group: ${group.name}`]));
    if (this.pinned?.points === film.scene.points) modes.push(["pinned", "Against the pinned run"]);
    if (!modes.some(([mode]) => mode === this.mode)) this.mode = "state";
    refill(this.modes, JSON.stringify(modes), () => modes.map(([value, text]) => h("option", { value }, text)));
    this.modes.value = this.mode;
  }

  choose(node, closely = false) {
    this.network.chosen = node;
    if (node !== null) this.network.reveal(node, closely);
    if (!closely) this.search.value = "";
    setText(this.note, "");
    this.onChoose(node);
    this.redraw();
  }

  // Those with just this name first, then in any case, then those that begin with it, then those that have it.
  matches() {
    const text = this.search.value.trim(), plain = (name) => name.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
    const wanted = plain(text), ranks = [[], [], [], []];
    this.network.film?.labels.forEach((label, node) => {
      const name = plain(label);
      if (text && name.includes(wanted)) ranks[label === text ? 0 : name === wanted ? 1 : name.startsWith(wanted) ? 2 : 3].push(node);
    });
    return ranks.flat();
  }

  suggest() {
    setText(this.note, "");
    this.names.replaceChildren(...this.matches().slice(0, 8).map((node) => h("option", { value: this.network.film.labels[node] })));
  }

  find() {
    const [node] = this.matches(), text = this.search.value.trim();
    if (node !== undefined || !text) this.choose(node ?? null, Boolean(text));
    else setText(this.note, `No agent's name has “${text}”.`);
  }

  tell() {
    const { hovered: node, film, time, box } = this.network, state = node === null ? null : film.state(time, node);
    this.tip.toggleAttribute("hidden", !state);
    if (!state) return;
    const [x, y] = this.network.place(node), count = film.around(time, node).heard.length;
    const lines = [`${state.name}, ${several(count, "neighbour")}`];
    if (node < film.size) lines.push(...film.groups.slice(0, 4).map(({ name, values, codes }) => `${name}: ${values[codes[node]]}`));
    refill(this.tip, [node, lines].join(), () => [h("b", {}, film.labels[node]), lines.map((line) => h("div", {}, line))]);
    const [right, below] = [x < box.width / 2, y < box.height / 2];
    Object.assign(this.tip.style, {
      left: right ? `${x + 12}px` : "", right: right ? "" : `${box.width - x + 12}px`,
      top: below ? `${y + 12}px` : "", bottom: below ? "" : `${box.height - y + 12}px`,
    });
  }

  draw(time) {
    const { network } = this, { film } = network;
    const mode = this.mode === "pinned" && time >= this.pinned.frames.length ? "past the pinned run" : this.mode;
    const wanted = [film, mode, film.causes.length, this.pinned, network.audience.length > 0, network.chain.length > 1];
    if (wanted.some((each, i) => each !== this.colouredFor[i])) {
      const group = film.groups.find(({ name }) => mode === `group ${name}`);
      const colouring = group ? byGroup(film, group) : mode === "pinned" ? byDifference(film, this.pinned.frames) : mode === "cause" ? byCause(film) : byState(film);
      this.looks = [...colouring.legend, ...(network.audience.length ? [{ ...HALO, name: "aimed at" }] : []), ...layerLegend(film.scene)];
      if (network.chain.length > 1) this.looks.push({ ...CHAIN, name: "who told whom" });
      this.legend.replaceChildren(...this.looks.map(legendEntry));
      this.ended.hidden = mode !== "past the pinned run";
      [this.colouredFor, network.colouring] = [wanted, colouring];
    }
    network.time = time;
    network.draw();
    this.tell();
  }
}
