// Text from the chain, shown so that it cannot hide, reorder or imitate what stands around it.
import { h } from "../core/dom.js";

// Controls, direction marks, characters without a shape, and every blank but the space.
const UNSEEN = /((?! )[\p{C}\p{Z}\p{Default_Ignorable_Code_Point}\u2800])/gu;

/** @param {string} character */
const escapeOf = (character) =>
  character
    .split("")
    .map((unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`)
    .join("");

/**
 * For titles and labels, which take no elements. Within JSON, the escapes keep it valid.
 * @param {string} text
 */
export const escaped = (text) => text.replace(UNSEEN, escapeOf);

/**
 * Isolated from its neighbours' direction, with what cannot be seen written out.
 * @param {string} text
 */
export const safeText = (text) =>
  h(
    "bdi",
    { dir: "ltr" },
    text.split(UNSEEN).map((part, index) => (index % 2 ? h("span", "escape", escapeOf(part)) : part)),
  );

/** @param {string} id */
export const shortened = (id) => (id.length > 16 ? `${id.slice(0, 5)}…${id.slice(-5)}` : id);

/** @param {string} text */
export const quoted = (text) => safeText(JSON.stringify(text));

/**
 * A name stands bare only if it could be a symbol, so one with blanks or look-alike letters shows in quotes.
 * @param {string} name
 */
export const nameText = (name) => (/^\w+$/.test(name) ? name : quoted(name));
