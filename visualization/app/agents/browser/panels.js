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

    this.chance = h("div.about");
    this.actions = h("div.bar", {}, TOOLS.slice(1).map(([tool, name]) =>
      button(name, () => stage.ask("paint", tool, [stage.map.network.chosen]), { "aria-label": `${name}: this agent` })));

    this.unpin = button("Unpin", () => stage.pin(false));
    this.comparison = h("div.about");
    const withoutMedia = () => {
      stage.pin(true);
      stage.ask("without_media");
    };
    this.pages.Compare.append(
      h("div.bar", {}, button("Pin this run", () => stage.pin(true)), this.unpin, button("Same seed, no broadcast", withoutMedia)),
      this.comparison,
    );

    this.address = h("input", { type: "text", readonly: "", "aria-label": "The address of these settings", onfocus: () => this.address.select() });
    this.copy = button("Copy", () => {
      this.address.select();
      setText(this.copy, document.execCommand("copy") ? "Copied" : "Copy"); // navigator.clipboard needs HTTPS
    }, { onblur: () => setText(this.copy, "Copy") });
    this.command = h("p.command");
    this.pages.Share.append(
      h("div.bar", {}, FILES.map(([name, label]) => button(label, () => stage.ask("save", name))),
        button("Picture (PNG)", () => stage.picture().toBlob((blob) => saveFile("run.png", blob)))),
      ...(stage.ownsAddress
        ? [h("p", {}, "The address holds the settings and the seed, but no uploaded file. The script repeats your interventions too."), h("div.bar.address", {}, this.address, this.copy)]
        : []),
      this.command,
    );
    this.open("Rules");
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
    stage.describe(stage.about, this.chance, this.actions);
    const known = agent?.node === stage.map.network.chosen;
    this.chance.style.opacity = known && agent.time === stage.time ? 1 : 0.4;
    refill(this.chance, known && [agent.headline, agent.working].join(), () =>
      known ? [h("p", {}, h("b", {}, agent.headline)), agent.working.map((line) => h("p", {}, line))] : []);
  }

  drawCompare({ map, film, time }, { settings }) {
    const { pinned } = map, lines = [];
    this.unpin.hidden = !pinned;
    if (!pinned) {
      lines.push("Pin a run, change something, and run again: the pinned curve stays. With the same seed every agent has the same luck, so what differs is your change.");
    } else {
      const theirs = pinned.frames[time]?.aware, ours = film.frames[time].aware;
      lines.push(theirs === undefined
        ? `The pinned run ended at step ${counted(pinned.frames.length - 1)}.`
        : `At step ${counted(time)}, ${counted(ours)} are aware here and ${counted(theirs)} in the pinned run.`);
      const differences = Object.keys(settings).filter((name) => settings[name] !== pinned.settings[name]);
      lines.push(...differences.map((name) => `${name}: ${settings[name]} here, ${pinned.settings[name]} pinned.`));
      if (!differences.length) lines.push("Both began with the same settings.");
      lines.push(...pinned.interventions.map(([at, words]) => `At step ${counted(at)} of the pinned run you ${words}.`));
    }
    refill(this.comparison, lines.join(), () => lines.map((line) => h("p", {}, line)));
  }

  drawShare({ film }, { command, settings }) {
    if (this.address.value !== window.location.href) this.address.value = window.location.href;
    setText(this.command, command && `${command} --steps ${film.end} --seed ${settings.Seed} --out run.csv`);
  }
}
