<template>
  <p :class="classes" :role="role">{{ text }}</p>
</template>

<script>
module.exports = {
  // On a phone, the control that caused a message may be far from it. Each new `cause` brings it into view.
  mounted() {
    this.reveal();
  },
  watch: {
    cause() {
      this.reveal();
    },
  },
  methods: {
    reveal() {
      if (this.cause) requestAnimationFrame(() => this.$el.scrollIntoView({ block: "nearest" }));
    },
  },
};
</script>
