// The right end of the top bar: the state of ingestion, the theme and the key.
/** @import { Status } from "../core/types.js" */
import { byId, fill, h, redraw } from "../core/dom.js";
import { capitalized, count } from "../core/format.js";
import { hrefTo } from "../core/routes.js";
import { recall, save } from "../core/saved.js";
import { pollStatus, watchStatus } from "../core/status.js";
import { icon } from "./icons.js";
import { badge } from "./layout.js";
import { adviceFor, causeOf, notice } from "./states.js";

/** @type {Record<Status["state"], "good" | "busy" | "bad">} */
export const STATE_TONES = { starting: "busy", syncing: "busy", live: "good", stalled: "bad", halted: "bad" };

/**
 * Keeps the state current until the signal is aborted.
 * @param {AbortSignal} signal
 */
export function showState(signal) {
  const state = h("a", {
    class: "state",
    href: hrefTo(""),
    title: "The state of ingestion, and the last ledger ingested",
  });
  const forget = h(
    "button",
    {
      type: "button",
      class: "quiet",
      "aria-label": "Forget the API key",
      title: "Forget the API key",
      onclick: forgetKey,
    },
    icon("lock"),
  );
  fill(byId("tools"), state, recall("key") !== null && forget, themeButton());
  signal.addEventListener("abort", () => {
    fill(byId("tools"), themeButton());
    fill(byId("connection"));
  });

  pollStatus((error) => {
    redraw(
      byId("connection"),
      error !== null &&
        notice("bad", causeOf(error), adviceFor(error), " What is shown may be out of date; the page keeps trying."),
    );
    if (error) redraw(state, badge("Offline", "bad"));
  }, signal);
  watchStatus(
    (status) =>
      redraw(
        state,
        badge([h("i", "dot"), capitalized(status.state)], STATE_TONES[status.state]),
        h("span", "muted", count(status.ingested_through)),
      ),
    signal,
  );
}

// Loading anew also drops all that was read with the key.
function forgetKey() {
  save("key", null);
  location.reload();
}

function themeButton() {
  const root = document.documentElement;
  root.dataset.theme = recall("theme") ?? "";
  return h(
    "button",
    {
      type: "button",
      class: "quiet",
      "aria-label": "Switch between light and dark",
      title: "Switch between light and dark",
      onclick,
    },
    icon("theme"),
  );

  // Going back to the system's own theme follows the system again.
  function onclick() {
    const system = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
    const next = (root.dataset.theme || system) === "dark" ? "light" : "dark";
    save("theme", next === system ? null : next);
    root.dataset.theme = recall("theme") ?? "";
  }
}
