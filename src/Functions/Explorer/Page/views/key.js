import { h } from "../core/dom.js";
import { recall, save } from "../core/saved.js";
import { notice } from "../parts/states.js";

/**
 * Asks for the API key. Its field has no name, so not even a form that was sent could put it in a URL.
 * @param {() => void} onSaved
 */
export function keyView(onSaved) {
  const wasRefused = recall("key") !== null;
  save("key", null);
  const key = h("input", {
    type: "password",
    required: true,
    pattern: "[ -~]+",
    title: "A key has only printable ASCII characters.",
    autocomplete: "off",
  });
  const remember = h("input", { type: "checkbox" });
  return h(
    "form",
    { class: "card key-form", onsubmit },
    h("h1", {}, "This archive needs a key"),
    h(
      "p",
      "muted",
      "Enter the value of the app's ",
      h("code", {}, "API_KEY"),
      " setting. It is sent in a header, to this app only, and forgotten when you close the tab.",
    ),
    wasRefused && h("div", { role: "alert" }, notice("bad", "That key was refused.", "Check it and try again.")),
    h("label", {}, h("span", {}, "API key"), key),
    h("label", "choice", remember, "Remember it on this device"),
    h("button", "primary", "Open the explorer"),
  );

  /** @param {SubmitEvent} event */
  function onsubmit(event) {
    event.preventDefault();
    save("key", key.value.trim(), remember.checked ? "device" : "tab");
    onSaved();
  }
}
