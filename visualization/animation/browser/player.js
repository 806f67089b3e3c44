// Starts a saved file's viewer.

const content = JSON.parse(document.getElementById("film").textContent);
const viewer = new Viewer(document.querySelector("main").appendChild(h("div.mount")));
viewer.take(content);
viewer.details.append(...content.interventions.map(([time, words]) => h("p", {}, `Step ${time}: ${words}.`)));
