// Building the page. Every string becomes a text node or an attribute, so a user's label is never markup.

function h(tag, settings = {}, ...children) {
  const [name, ...classes] = tag.split(".");
  const element = document.createElement(name);
  element.classList.add(...classes.map((each) => `aw-${each}`));
  for (const [key, value] of Object.entries(settings)) {
    if (key.startsWith("on")) element.addEventListener(key.slice(2), value);
    else element.setAttribute(key, value);
  }
  element.append(...children.flat().filter((child) => child));
  return element;
}

const button = (label, onclick, settings = {}) => h("button.button", { type: "button", onclick, ...settings }, label);

// A list of [value, text] with its label.
function menu(label, entries, chosen, onchoice) {
  const list = h("select", { "aria-label": label, onchange: () => onchoice(list.value) });
  fillMenu(list, entries, chosen);
  return h("label.inline", {}, h("span", {}, label), list);
}

function fillMenu(list, entries, chosen) {
  list.replaceChildren(...entries.map(([value, text]) => h("option", { value }, text)));
  list.value = chosen;
}

function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

// Builds an element's content anew only if `key` has changed.
function refill(element, key, children) {
  if (element.filledFor === key) return;
  element.filledFor = key;
  element.replaceChildren(...children().flat().filter((child) => child));
}

const counted = new Intl.NumberFormat("en").format;
const several = (count, noun) => `${counted(count)} ${noun}${count === 1 ? "" : "s"}`;

// Gives a canvas one pixel for each of the screen's. Returns whether that changed its size.
function sharpen(canvas, box) {
  const width = Math.round(box.width * devicePixelRatio), height = Math.round(box.height * devicePixelRatio);
  if (canvas.width === width && canvas.height === height) return false;
  Object.assign(canvas, { width, height });
  return true;
}

function saveFile(name, blob) {
  const address = URL.createObjectURL(blob);
  h("a", { href: address, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(address), 60000);
}
