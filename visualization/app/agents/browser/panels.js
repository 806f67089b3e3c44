// The panels under the curve.

const FILES = [
  ["run.csv", "Counts (CSV)"], ["changes.csv", "Every change (CSV)"], ["repeat_run.py", "Python script"],
  ["run.gif", "Animation (GIF)"], ["run.html", "Animation (HTML)"],
];

class Panels {
  constructor(stage) {
    this.stage = stage;
    this.pages = { Rules: h("div.about"), Agent: stage.about, Compare: h("div.about"), Share: h("div.about") };
    this.tabs = Object.keys(this.pages).map((name) => h("button", { type: "button", role: "tab", onclick: () => this.open(name) }, name));
    this.body = h("div.panel", { role: "tabpanel", tabindex: 0 }, Object.values(this.pages));
    this.element = h("div.panels", {}, h("div.tabs", { role: "tablist", "aria-label": "About this run" }, this.tabs), this.body);

    this.chain = h("p.chain");
    this.chance = h("div.about");
    this.known = h("div.about", {}, this.chain, this.chance);
    this.actions = h("div.bar", {}, TOOLS.slice(1).map(([tool, name]) =>
      button(name, () => stage.ask("paint", tool, [stage.map.network.chosen]), { "aria-label": `${name}: this agent` })));

    this.whenPinned = [button("Go to the pinned run", () => stage.ask("swap"), { title: "This run is then pinned in its place" }), button("Unpin", () => stage.ask("pin", false))];
    this.comparison = h("div.about");
    this.pages.Compare.append(
      h("div.bar", {}, button("Pin this run", () => stage.ask("pin")), button("Same seed, no broadcast", () => stage.ask("without_media")), this.whenPinned),
      this.comparison,
    );

    this.address = h("input", { type: "text", readonly: "", "aria-label": "The address of this run", onfocus: () => this.address.select() });
    this.copy = button("Copy", () => {
      this.copiedAt = performance.now();
      this.copyAddress();
    });
    this.command = h("p.command");
    this.promise = h("p");
    this.data = h("div.bar");
    this.pages.Share.append(
      h("div.bar", {}, FILES.map(([name, label]) => button(label, () => stage.ask("save", name))),
        button("Picture (PNG)", () => stage.picture().toBlob((blob) => saveFile("run.png", blob)))),
      this.data,
      ...(stage.bar ? [this.promise, h("div.bar.address", {}, this.address, this.copy)] : []),
      this.command,
    );
    this.open("Rules");
  }

  copyAddress() {
    this.address.select();
    setText(this.copy, document.execCommand("copy") ? "Copied" : "Copy"); // navigator.clipboard needs HTTPS
  }

  open(name) {
    this.shown = name;
    this.body.setAttribute("aria-label", name);
    for (const tab of this.tabs) {
      tab.setAttribute("aria-selected", tab.textContent === name);
      this.pages[tab.textContent].hidden = tab.textContent !== name;
    }
    this.stage.redraw();
  }

  draw() {
    this[`draw${this.shown}`](this.stage, this.stage.told);
  }

  drawRules({ curve, time }, { rules }) {
    const done = curve.interventions.filter(([at]) => at <= time).map(([at, words]) => `At step ${counted(at)} you ${words}.`);
    refill(this.pages.Rules, [rules, done].join(), () => [
      rules.map((line) => h("p", {}, line)),
      done.reverse().map((line) => h("p.done", {}, line)),
    ]);
  }

  drawAgent(stage, { agent }) {
    stage.describe(stage.about, this.known, this.actions);
    const known = agent?.node === stage.map.network.chosen;
    this.known.style.opacity = known && agent.time === stage.time ? 1 : 0.4;
    refill(this.chance, known && [agent.headline, agent.working].join(), () =>
      known ? [h("p", {}, h("b", {}, agent.headline)), agent.working.map((line) => h("p", {}, line))] : []);
    const chain = known ? agent.chain : [];
    refill(this.chain, JSON.stringify(chain), () => this.chainInWords(chain));
  }

  // Each link is an agent, the step since which it is aware, the cause, and the layer. The next link is its source.
  chainInWords(chain) {
    const { film, map } = this.stage, MOST = 8, skipped = chain.length - MOST - 1;
    const chip = (node) => h("button.chip.source", { type: "button", onclick: () => map.choose(node) }, film.labels[node]);
    return chain.flatMap(([node, time, cause, layer], i) => {
      const source = chain[i + 1]?.[0], when = `at step ${counted(time)}${layer === null ? "" : ` (${layer})`}`;
      if (skipped > 1 && i >= MOST && source !== undefined) return [];
      const who = !i ? ["It"] : skipped > 1 && i > MOST ? [`, and so on. The first of this chain of ${counted(chain.length)} is `, chip(node), ", who"] : [", who"];
      if (source !== undefined) return [...who, " heard from ", chip(source), ` ${when}`];
      const endings = { broadcast: `heard it from the media ${when}`, start: "was aware from the start" };
      return [...who, ` ${Object.hasOwn(endings, cause) ? endings[cause] : `was made aware ${causeWords(cause)} ${when}`}.`];
    });
  }

  drawCompare({ map, film, time, curve }, { settings }) {
    const { pinned } = map, lines = [];
    for (const each of this.whenPinned) each.hidden = !pinned;
    if (!pinned) {
      lines.push("Pin a run, change something, and run again: the pinned curve stays. With the same seed every agent has the same luck, so what differs is your change.");
    } else {
      const theirs = pinned.frames[time]?.aware, ours = film.frames[time].aware;
      lines.push(theirs === undefined
        ? `The pinned run ended at step ${counted(pinned.frames.length - 1)}.`
        : `At step ${counted(time)}, ${counted(ours)} ${ours === 1 ? "is" : "are"} aware here and ${counted(theirs)} in the pinned run.`);
      const differences = Object.keys(settings).filter((name) => settings[name] !== pinned.settings[name]);
      lines.push(...differences.map((name) => `${name}: ${settings[name]} here, ${pinned.settings[name]} pinned.`));
      if (!differences.length) lines.push("Both began with the same settings.");
      const [here, there] = [curve, pinned].map(({ interventions }) => new Set(interventions.map(String)));
      const told = (run, { interventions }, others, isShared) => interventions
        .filter((each) => others.has(String(each)) === isShared).map(([at, words]) => `At step ${counted(at)} of ${run} you ${words}.`);
      lines.push(...told("this run", curve, there, false), ...told("the pinned run", pinned, here, false), ...told("both runs", curve, there, true));
    }
    refill(this.comparison, lines.join(), () => lines.map((line) => h("p", {}, line)));
  }

  drawShare({ film }, { command, settings, unshared, dataFiles }) {
    this.data.hidden = !dataFiles.length;
    refill(this.data, dataFiles.join(), () => ["The script needs:", dataFiles.map((name) => button(name, () => this.stage.ask("save", name)))]);
    this.promise.className = unshared.length ? "aw-notice" : "";
    setText(this.promise, unshared.length
      ? `This address does not repeat the run, because it cannot hold ${unshared.join(" or ")}. The Python script does.`
      : "This address repeats the run, with all its interventions.");
    if (this.address.value !== window.location.href) {
      this.address.value = window.location.href;
      // A value that was typed just before the click on Copy reaches the address a moment after it.
      if (performance.now() - this.copiedAt < 4000 && document.activeElement === this.address) this.copyAddress();
      else setText(this.copy, "Copy");
    }
    setText(this.command, command && `${command} --steps ${film.end} --seed ${settings.Seed} --out run.csv`);
  }
}
