// The viewer of a live run. It tells conversation.py what the user does, and hears what came of it.

const TOOLS = [["look", "Look"], ["aware", "Make aware"], ["unaware", "Make unaware"], ["zealot", "Make zealot"], ["broadcast", "Aim a broadcast"]];
const TOLD = ["lead", "rules", "agent", "settings", "command", "address", "unshared", "dataFiles", "story", "error", "warnings"];
const PATIENCE = 15000; // milliseconds of silence, after which a request counts as lost

class Stage extends Viewer {
  constructor(root, send, ownsAddress) {
    super(root);
    Object.assign(this, { send, told: {}, pending: new Map(), tickets: 0, sought: null, ghost: null });
    this.name = Math.random().toString(36).slice(2); // a notebook can show one page twice
    this.bar = ownsAddress ? new AddressBar((address) => this.ask("visit", address)) : null;
    this.lead = h("p.lead");
    this.notices = h("div.notices");
    this.busy = h("p.busy", { role: "status", hidden: "" });
    this.theory = h("input", { type: "checkbox", onchange: () => this.ask("show_theory", this.theory.checked) });
    this.buttons.insertBefore(button("Start again", () => this.ask("start_again")), this.buttons.lastChild);
    this.branchButton = button("Branch here", () => this.ask("branch"), { title: "Drop the steps after this one" });
    this.buttons.append(
      h("span.gap"),
      button("Broadcast now", () => this.ask("broadcast")),
      this.branchButton,
      button("Other luck", () => this.ask("branch", true), { title: "Go on from this step with other random numbers" }),
    );
    this.clock.append(h("label.inline.theory", {}, this.theory, "Show the theory"));
    this.tools = TOOLS.map(([tool, name]) => button(name, () => this.takeTool(tool), { "data-tool": tool }));
    this.map.element.prepend(h("div.bar.tools", { role: "group", "aria-label": "What a click or a drag does" }, this.tools));
    this.map.frame.append(this.busy);
    this.transport.before(this.lead);
    this.transport.append(this.notices);
    this.panels = new Panels(this);
    this.details.append(this.panels.element);
    this.takeTool("look");
    this.onVisibility = () => {
      this.ask("hide", document.hidden);
      this.beat();
    };
    document.addEventListener("visibilitychange", this.onVisibility);
    this.open();
    if (document.hidden) this.onVisibility();
  }

  open() {
    this.ask("open", this.bar?.run ?? "", ...(this.bar?.keptPlace() ?? []));
  }

  close() {
    this.play(false);
    this.bar?.close();
    document.removeEventListener("visibilitychange", this.onVisibility);
    this.ask("hide", true);
  }

  ask(what, ...given) {
    if (what !== "seek" && this.sought !== null) this.sendSeek();
    const ticket = `${this.name} ${++this.tickets}`;
    this.pending.set(ticket, what);
    this.heardAt = performance.now();
    this.send({ do: what, with: given, ticket });
    this.workTimer ??= setTimeout(() => this.showBusy("Working"), 400);
  }

  isWaitingFor(what) {
    if (performance.now() - this.heardAt > PATIENCE) this.pending.clear();
    return [...this.pending.values()].includes(what);
  }

  showBusy(words) {
    clearTimeout(this.workTimer);
    this.workTimer = null;
    this.busy.toggleAttribute("hidden", !words);
    setText(this.busy, words);
  }

  hear(message) {
    this.heardAt = performance.now();
    if (message.busy) return this.showBusy(message.busy);
    const { scene, restart, frames, file } = message, asked = this.pending.get(message.done);
    this.pending.delete(message.done);
    this.showBusy("");
    const begins = scene || restart, known = begins ? 0 : this.film?.frames.length;
    if ((!this.film && !scene && "now" in message) || frames?.start > known || message.now >= known + (frames?.changes.length ?? 0)) {
      return this.isWaitingFor("open") || this.open(); // something was missed while the connection was down
    }
    const before = this.film && (begins || frames?.start < known) ? this.film.shares() : null;
    const newStory = "story" in message && message.story !== this.told.story;
    const unpinned = this.map.pinned?.shares;
    if ("pin" in message) this.pin(message.pin);
    if (message.pause || message.error || newStory) this.play(false);
    if (this.sought !== null) this.sendSeek();
    this.take(this.isWaitingFor("seek") ? { ...message, now: undefined } : message);
    for (const name of TOLD) if (name in message) this.told[name] = message[name];
    if (message.audience) this.map.network.audience = message.audience;
    if ("agent" in message) this.map.network.chain = message.agent?.chain ?? [];
    if (message.chart) this.theory.checked = message.chart.theoryWanted;
    if (newStory) this.map.network.zoomBy(0);
    if (newStory || (begins && message.pin)) this.ghost = null;
    if (begins && message.pin) this.keepAsGhost(unpinned ?? []); // the run before is pinned, and takes the place of another
    else if (!newStory && before && (begins || before.length > this.film.frames.length)) this.keepAsGhost(before);
    if (before || "pin" in message) this.showOthers();
    if (begins) this.ask("choose", this.map.network.chosen);
    if (this.told.address && !this.isWaitingFor("visit")) this.bar?.write(this.told.address);
    if (file && asked) saveFile(file.name, new Blob([unpacked(file.content)]));
    if (asked === "without_media" && !message.error) this.play(true);
    if (this.time === this.lastStep) this.play(false);
    this.showNotices();
    if (message.error) this.notices.scrollIntoView({ block: "nearest" }); // on a phone the controls are far below
  }

  showNotices() {
    const { lead = "", error, warnings = [] } = this.told, { chart } = this.curve;
    const all = chart.theoryWanted && !chart.theory ? [...warnings, "There is no theory curve for a contact rule of your own."] : warnings;
    setText(this.lead, lead);
    this.root.classList.toggle("aw-empty", !this.film);
    refill(this.notices, [error, all, !this.film].join(), () => [
      error && h("p.notice.error", { role: "alert" }, error),
      all.map((warning) => h("p.notice", { role: "status" }, warning)),
      error && !this.film && button("Try again", () => this.open()),
    ]);
  }

  // The server plays for a second at a time, and is asked again only while the page is in sight.
  beat() {
    clearTimeout(this.timer);
    const inSight = !document.hidden && this.root.offsetParent !== null, speed = this.playing && inSight ? this.speed : 0;
    if (this.sought !== null) this.sendSeek();
    if (speed || this.askedSpeed) this.send({ do: "play", with: [speed, this.lastStep] });
    this.askedSpeed = speed;
    if (this.playing) this.timer = setTimeout(() => this.beat(), 500);
  }

  // Play pauses where a pinned run ends, and where timed contacts do.
  play(playing) {
    const ends = [this.map.pinned?.frames.length - 1, this.curve.chart.lastWindow].filter((end) => this.time < end);
    if (playing) this.lastStep = ends.length ? Math.min(...ends) : null;
    super.play(playing);
  }

  advance() {
    this.ask("step");
  }

  // The picture follows the slider at once, and the server as fast as it can.
  seek(time) {
    if (!this.film) return;
    super.seek(time);
    this.sought = this.time;
    if (!this.isWaitingFor("seek")) this.sendSeek();
  }

  sendSeek() {
    const time = this.sought;
    this.sought = null;
    this.ask("seek", time);
  }

  chose(node) {
    this.ask("choose", node);
    if (node !== null) this.panels.open("Agent");
  }

  takeTool(tool) {
    for (const each of this.tools) each.setAttribute("aria-pressed", each.dataset.tool === tool);
    this.map.network.onStroke = tool === "look" ? null : (nodes) => this.ask("paint", tool, nodes);
    this.redraw();
  }

  pin(wanted) {
    const { film } = this;
    this.map.pinned = wanted && film
      ? { frames: [...film.frames], shares: film.shares(), points: film.scene.points, settings: this.told.settings, interventions: this.curve.interventions }
      : null;
    if (film) this.map.offerModes();
  }

  // The curve that a branch or a new start has dropped stays in grey, unless it had no steps or is the same again.
  keepAsGhost(shares) {
    const present = this.film.shares();
    if (shares.length > 1 && shares.some((share, time) => share !== present[time])) this.ghost = shares;
  }

  showOthers() {
    const { pinned } = this.map;
    this.curve.others = [
      this.ghost && { name: "before the change", colour: "#999999", dashes: [2, 3], shares: this.ghost },
      pinned && { name: "pinned run", colour: "#444444", dashes: [], shares: pinned.shares },
    ].filter((line) => line);
    this.redraw();
  }

  drawDetails() {
    this.branchButton.toggleAttribute("disabled", this.time === this.film.end);
    this.panels.draw();
  }
}

module.exports = {
  mounted() {
    let gone = false; // Solara hangs up when the page goes, which is before it is hidden
    window.addEventListener("pagehide", () => {
      gone = true;
      const { bar, film, time } = this.stage;
      if (film) bar?.keepPlace(film.end, time);
    });
    this.stage = new Stage(this.$el, (request) => gone || this.ask(request), this.owns_address);
  },
  beforeDestroy() {
    this.stage.close();
  },
  methods: {
    jupyter_hear(message) {
      this.stage.hear(message);
    },
  },
};
