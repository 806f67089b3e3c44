// The map alone, which shows the last of the frames that network_view.py gives it.

module.exports = {
  mounted() {
    this.map = new AgentMap({ onChoose: () => {}, redraw: () => this.redraw() });
    this.$el.classList.add("aw-lone");
    this.$el.append(this.map.element);
    this.$el.viewer = { map: this.map };
    this.show();
  },
  watch: {
    scene() {
      this.show();
    },
    frames() {
      this.show();
    },
  },
  methods: {
    show() {
      const film = this.map.network.film?.scene === this.scene ? this.map.network.film : new Film(this.scene);
      film.take(this.frames);
      this.map.show(film);
      this.redraw();
    },
    redraw() {
      this.request ??= requestAnimationFrame(() => {
        this.request = null;
        this.map.draw(this.map.network.film.end);
      });
    },
  },
};
