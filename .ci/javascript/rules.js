// What ESLint looks for. lint.js applies these settings to each bundle.

import js from "@eslint/js";
import vue from "eslint-plugin-vue";
import vueParser from "vue-eslint-parser";

// A browser also defines `name`, `event`, `top`, `history` and many more, which would hide a forgotten variable.
// So only these names are allowed. Write `window.history` for a name that could also be a variable of ours.
const BROWSER = [
  "Blob", "FileReader", "Path2D", "ResizeObserver", "URL", "atob", "clearTimeout", "devicePixelRatio", "document",
  "getComputedStyle", "performance", "requestAnimationFrame", "setTimeout", "window",
];

export const SCRIPT = {
  languageOptions: {
    sourceType: "module", // In a module, a name at the top level must be used too.
    globals: Object.fromEntries(BROWSER.map((name) => [name, "readonly"])),
  },
  linterOptions: { reportUnusedDisableDirectives: "error" },
  rules: {
    ...js.configs.recommended.rules,
    "no-undef": ["error", { typeof: true }],
    // This finds files that are joined in the wrong order.
    "no-use-before-define": ["error", { functions: false, classes: false, variables: false }],
  },
};

// `kept` lists the names that the component may keep on `this` without declaring them.
export const component = (kept) => ({
  files: ["**/*.vue"],
  plugins: { vue },
  languageOptions: { parser: vueParser },
  rules: {
    "vue/no-parsing-error": "error",
    "vue/no-dupe-keys": "error",
    "vue/no-restricted-syntax": ["error", {
      selector: `Identifier[name=/^(${BROWSER.join("|")})$/]:not(MemberExpression[computed=false] > .property)`,
      message: "A template cannot see the browser's names. Use a method.",
    }],
    "vue/no-undef-components": ["error", { ignorePatterns: ["jupyter-widget"] }],
    "vue/no-undef-properties": ["error", { ignores: ["$event", ...kept] }],
    "vue/no-unused-properties": ["error", { groups: ["props", "data", "computed", "methods"] }],
    "vue/no-unused-vars": "error",
  },
});
