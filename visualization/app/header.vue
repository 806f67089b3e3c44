<template>
  <header class="aw-header">
    <h1>awarenet</h1>
    <nav role="tablist" aria-label="Pages">
      <button v-for="(name, place) in names" type="button" role="tab" :aria-selected="String(place === shown)"
        @click="shown = place">{{ name }}</button>
    </nav>
    <span>How the media and word of mouth shape attention</span>
  </header>
</template>

<script>
module.exports = {
  // Solara's page names no language, and forbids zooming on a phone.
  mounted() {
    document.documentElement.lang = "en";
    document.querySelector("meta[name=viewport]").content = "width=device-width, initial-scale=1";
  },
};
</script>
