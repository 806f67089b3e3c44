<template>
  <header class="aw-header">
    <h1>awarenet</h1>
    <nav role="tablist" aria-label="Pages">
      <button v-for="(name, place) in names" type="button" role="tab" :aria-selected="String(place === shown)"
        @click="go(place)">{{ name }}</button>
    </nav>
    <span>How the media and word of mouth shape attention</span>
  </header>
</template>

<script>
// The address names the page, as in ?page=fit. The rest of it is the run on the Agents page, which stage.js keeps.
module.exports = {
  mounted() {
    document.documentElement.lang = "en"; // Solara's page names no language, and forbids zooming on a phone
    document.querySelector("meta[name=viewport]").content = "width=device-width, initial-scale=1";
    window.addEventListener("popstate", this.follow);
  },
  beforeDestroy() {
    window.removeEventListener("popstate", this.follow);
  },
  methods: {
    part(place) {
      return `page=${this.names[place].toLowerCase()}`;
    },
    parts() {
      return window.location.search.slice(1).split("&").filter((each) => each);
    },
    go(place) {
      if (place === this.shown) return;
      const others = this.parts().filter((each) => !this.names.some((_, page) => each === this.part(page)));
      window.history.pushState(window.history.state, "", `?${[...(place ? [this.part(place)] : []), ...others].join("&")}`);
      this.shown = place;
    },
    follow() {
      this.shown = Math.max(0, this.names.findIndex((_, place) => this.parts().includes(this.part(place))));
    },
  },
};
</script>
