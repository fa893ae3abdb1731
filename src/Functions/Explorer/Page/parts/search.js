// The one search box: the shape of the text says what it is.
import { find } from "../core/api.js";
import { byId } from "../core/dom.js";
import { go, hrefTo } from "../core/routes.js";

const LOOKUP_MS = 5000;

export function startSearch() {
  const form = byId("search");
  const input = /** @type {HTMLInputElement} */ (form.querySelector("input"));
  let searches = 0;
  input.addEventListener("input", () => input.setCustomValidity(""));
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    const text = input.value.trim().replace(/^(["'])(.*)\1$/, "$2");
    if (/^S[A-Z2-7]{55}$/i.test(text)) {
      input.setCustomValidity("That is a secret key, so it was not sent anywhere. Search for its G… address.");
      input.reportValidity();
    } else if (text) {
      input.value = "";
      input.blur();
      await search(text);
    }
  });
  addEventListener("keydown", (event) => {
    const isTyping = event.target instanceof Element && event.target.matches("input, select");
    if (event.key === "/" && !isTyping && !event.ctrlKey && !event.metaKey) {
      event.preventDefault();
      input.focus();
    }
  });

  /** @param {string} text */
  async function search(text) {
    const number = ++searches;
    const origin = location.hash;
    const destination = await destinationOf(text);
    const hasMovedOn = number !== searches || location.hash !== origin;
    if (!hasMovedOn) go(destination);
  }
}

/** @param {string} text */
async function destinationOf(text) {
  const hash = /^(?:0x)?([\da-f]{64})$/i.exec(text)?.[1].toLowerCase();
  if (hash) {
    // A contract's id may be written in hex too.
    const contract = await find(`v1/contracts/${hash}`, AbortSignal.timeout(LOOKUP_MS)).catch(() => null);
    return hrefTo(contract ? `contract/${contract.contract_id}` : `tx/${hash}`);
  }

  // A little shorter than a strkey still counts as one, so that a bad paste is reported rather than searched for as a
  // name.
  if (/^[CGMWBL][A-Z2-7]{49,68}$/i.test(text))
    return hrefTo(`${/^c/i.test(text) ? "contract" : "address"}/${text.toUpperCase()}`);
  if (/^\d{19}-\d{10}$/.test(text)) return hrefTo(`event/${text}`);
  if (/^#?\d[\d,_]*$/.test(text)) return hrefTo(`ledger/${text.replace(/\D/g, "")}`);
  return hrefTo("search", { q: text });
}
