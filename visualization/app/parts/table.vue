<template>
  <div class="aw-group">
    <div ref="box" class="aw-table" :class="{ 'aw-more': hidden }" tabindex="0" @scroll="measure">
      <table>
        <tr><th v-for="text in header">{{ text }}</th></tr>
        <tr v-for="row in rows"><td v-for="text in row">{{ text }}</td></tr>
      </table>
    </div>
    <p v-if="wide" class="aw-small">The table has more columns: scroll it sideways ↔</p>
  </div>
</template>

<script>
module.exports = {
  data: () => ({ wide: false, hidden: false }),
  mounted() {
    const observer = new ResizeObserver(() => this.measure());
    for (const each of [this.$refs.box, this.$refs.box.firstChild]) observer.observe(each);
  },
  methods: {
    measure() {
      const { scrollWidth, clientWidth, scrollLeft } = this.$refs.box ?? {};
      this.wide = scrollWidth > clientWidth + 1;
      this.hidden = scrollWidth - scrollLeft > clientWidth + 1;
    },
  },
};
</script>
