import js from "@eslint/js";
import globals from "globals";

export default [
  { ignores: ["**/bin/", "**/obj/", "artifacts/", ".data/"] },
  js.configs.recommended,
  { rules: { eqeqeq: ["error", "always", { null: "ignore" }], "prefer-const": "error", "no-var": "error" } },
  { ignores: ["src/"], languageOptions: { globals: globals.node } },
  // The explorer, and its checks, which hand functions to the browser.
  { files: ["src/**/*.js", "tests/scripts/explorer/*.js"], languageOptions: { globals: globals.browser } },
  {
    files: ["src/**/*.js"],
    rules: {
      "no-restricted-properties": [
        "error",
        ...["innerHTML", "outerHTML", "insertAdjacentHTML"].map((property) => ({
          property,
          message: "Build elements with h(), so that data stays text.",
        })),
      ],
    },
  },
];
