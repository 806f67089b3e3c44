<template>
  <div v-if="kind === 'dial'" class="aw-dial">
    <span>{{ label }}</span>
    <input type="text" :aria-label="label" :value="draft" @input="edit" @keydown.enter="send" @blur="edited && send($event)" />
    <input type="range" :aria-label="label + ', slider'" :min="more.min" :max="more.max" :step="more.step"
      :value="isNaN(draft) || draft === '' ? more.min : draft" @input="draft = $event.target.value" @change="send" />
  </div>
  <label v-else-if="kind === 'switch'" class="aw-switch">
    <input type="checkbox" :checked="draft" @change="draft = $event.target.checked; report(draft)" />{{ label }}
  </label>
  <label v-else-if="kind === 'field'" class="aw-field">
    <span>{{ label }}</span>
    <input type="text" :placeholder="more.hint" :value="draft" autocapitalize="off" spellcheck="false"
      @input="edit" @keydown.enter="send" @blur="edited && send($event)" />
  </label>
  <label v-else class="aw-field">
    <span>{{ label }}</span>
    <select :aria-label="label" @change="choose" @keydown.up.down="more.again && ($event.target.value = draft)"
      @keyup="rest" @blur="rest">
      <option v-if="more.again" value="-1" hidden selected>{{ more.texts[value] }}</option>
      <option v-for="(text, place) in more.texts" :value="place" :selected="!more.again && place === value">{{ text }}</option>
    </select>
  </label>
</template>

<script>
module.exports = {
  data: () => ({ draft: null, edited: false }),
  created() {
    this.draft = this.value;
  },
  mounted() {
    for (const name of ["mousedown", "click"]) document.addEventListener(name, this.beforeClick, true);
  },
  beforeDestroy() {
    for (const name of ["mousedown", "click"]) document.removeEventListener(name, this.beforeClick, true);
  },
  // Vue does not see that the user has moved the list, so it may leave it on the wrong line.
  updated() {
    const list = this.$el.querySelector("select");
    if (list && !this.more.again) list.value = this.value;
  },
  watch: {
    value(value) {
      this.draft = value;
    },
  },
  methods: {
    edit(event) {
      [this.draft, this.edited] = [event.target.value, true];
    },
    // Typed text is sent with a click on a button, just ahead of it. Sent when the mouse goes down, its answer could
    // move the button away before the mouse is up. And on an iPhone, a tap on a button would not leave the box at all.
    beforeClick(event) {
      if (!this.edited || !event.target.closest?.("button, summary, .aw-switch, .aw-upload")) return;
      if (event.type === "mousedown") return event.preventDefault();
      const box = this.$el.querySelector("input");
      this.send({ target: box });
      box.blur();
    },
    // On Enter and on leaving, since in JupyterLab a box reports no "change".
    send(event) {
      this.edited = false;
      this.report(event.target.value);
    },
    // A list reports only a change. So one that can be chosen from again rests on a hidden copy of its choice.
    choose(event) {
      const place = Number(event.target.value); // Safari lets one choose the hidden copy too
      this.draft = place < 0 ? this.value : place; // the next key may come before the server's answer
      this.report(this.draft);
      this.rest(event);
    },
    rest(event) {
      if (event.type === "blur") this.draft = this.value;
      if (this.more.again) event.target.value = -1;
      else if (event.type === "blur") event.target.value = this.value;
    },
  },
};
</script>
