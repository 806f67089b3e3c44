<template>
  <label class="aw-upload" @dragover.prevent @drop.prevent="read($event.dataTransfer.files[0])">
    {{ progress || label }}
    <input type="file" :aria-label="label" @change="read($event.target.files[0]); $event.target.value = ''" />
  </label>
</template>

<script>
module.exports = {
  data: () => ({ progress: "" }),
  methods: {
    // Files travel in pieces, since servers limit the size of one message. One that is too large sends only its size.
    async read(file) {
      if (!file) return;
      const step = 1 << 20, total = file.size > this.limit ? 0 : file.size;
      for (let start = 0; start === 0 || start < total; start += step) {
        this.progress = `Sending: ${Math.round((100 * start) / (total || 1))}%`;
        const data = await new Promise((resolve) => {
          const reader = new FileReader();
          reader.onload = () => resolve(reader.result.split(",")[1] || "");
          reader.readAsDataURL(file.slice(start, Math.min(start + step, total)));
        });
        this.piece({ name: file.name, size: file.size, start, data });
      }
      this.progress = "";
    },
  },
};
</script>
