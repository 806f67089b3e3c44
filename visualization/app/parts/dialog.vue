<template>
  <dialog class="aw-dialog" :aria-label="title" @close="shown && !$el.open && dismiss()">
    <h2 class="aw-status">{{ title }}</h2>
    <jupyter-widget v-for="child in children" :key="child" :widget="child"></jupyter-widget>
  </dialog>
</template>

<script>
module.exports = {
  watch: {
    shown(shown) {
      if (shown !== this.$el.open) shown ? this.$el.showModal() : this.$el.close();
    },
  },
};
</script>
