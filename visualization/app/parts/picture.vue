<template>
  <img :src="source" :alt="description" class="aw-picture" @click="point" />
</template>

<script>
module.exports = {
  methods: {
    // The picture keeps its shape inside its box, so the margins are taken off first.
    point(event) {
      const image = event.target;
      const scale = Math.min(image.clientWidth / image.naturalWidth, image.clientHeight / image.naturalHeight);
      const width = scale * image.naturalWidth, height = scale * image.naturalHeight;
      this.pick([
        (event.offsetX - (image.clientWidth - width) / 2) / width,
        (event.offsetY - (image.clientHeight - height) / 2) / height,
      ]);
    },
  },
};
</script>
