// Runs ESLint on the bundles that bundles.py sends, and reports each fault at its place in the real file.

import { text as readAll } from "node:stream/consumers";
import { Linter } from "eslint";
import { SCRIPT, component } from "./rules.js";

const EXPORTS = "module.exports = {";

// The plugin knows a component by `export default`, and it must see the names that come from Python.
// The new text stays on the same line, so every line keeps its number.
function lintComponent({ text, props }) {
  if (!text.includes(EXPORTS)) return [{ line: 1, message: `The names cannot be checked without "${EXPORTS}" in a script.` }];
  const source = text.replace(EXPORTS, () => `export default { props: ${JSON.stringify(props)},`);
  const messages = new Linter().verify(source, [SCRIPT, component(keptNames(text))], "bundle.vue");
  // Python calls the methods whose names begin with `jupyter_`.
  return messages.filter(({ ruleId, message }) => !(ruleId === "vue/no-unused-properties" && message.startsWith("'jupyter_")));
}

// A component with no .vue file keeps its viewer on `this`, because Vue would watch every part of it in `data`.
// Such a name is fine if the component both sets it and reads it.
function keptNames(text) {
  if (files.some((file) => file.text === text)) return [];
  const own = text.slice(text.indexOf(EXPORTS)), names = (pattern) => [...own.matchAll(pattern)].map((match) => match[1]);
  const read = names(/this\.(\w+)\b(?! = )/g);
  return [...new Set(names(/this\.(\w+) (?:\?\?)?= /g))].filter((name) => read.includes(name));
}

// The files whose text is in the bundle, each with the bundle's lines that it fills.
function partsOf(bundle) {
  return files.filter(({ text }) => text && bundle.text.includes(text)).map(({ path, text }) => {
    const first = bundle.text.slice(0, bundle.text.indexOf(text)).split("\n").length;
    return { path, first, last: first + text.trimEnd().split("\n").length - 1 };
  });
}

function check(bundle) {
  const parts = partsOf(bundle), messages = bundle.props ? lintComponent(bundle) : new Linter().verify(bundle.text, SCRIPT);
  const faults = messages.map(({ line, message, ruleId }) => {
    const part = parts.find(({ first, last }) => first <= line && line <= last);
    const place = part ? `${part.path}:${line - part.first + 1}` : "The text that Python adds to the scripts";
    return { path: part?.path, ruleId, words: `${place}: ${message} (${ruleId ?? "syntax"})` };
  });
  return { name: bundle.name, paths: parts.map(({ path }) => path), faults };
}

const { files, bundles } = JSON.parse(await readAll(process.stdin));
const results = bundles.map(check), report = new Set();

for (const { path } of files) {
  if (!results.some(({ paths }) => paths.includes(path))) report.add(`${path}: Python puts this file in no bundle.`);
}
for (const { path, ruleId, words } of results.flatMap(({ faults }) => faults)) {
  // Python adds its text only where it joins .js files.
  const sharing = results.filter(({ paths }) => (path ? paths.includes(path) : paths.some((each) => each.endsWith(".js"))));
  const failing = sharing.filter(({ faults }) => faults.some((fault) => fault.words === words));
  if (failing.length >= sharing.length) report.add(words);
  // A name is not unused if another bundle uses it. Any other fault counts, even if only one bundle has it.
  else if (ruleId !== "no-unused-vars") report.add(`${words} in ${failing.map(({ name }) => name).join(" and ")}`);
}

console.log(report.size ? [...report].join("\n") : `No faults in ${files.length} JavaScript and Vue files.`);
process.exitCode = report.size ? 1 : 0;
