// Contract values as one small tree, from either JSON form that the API gives.
/** @import { Token, XdrJson } from "../core/types.js" */

/** @typedef {{kind: "address" | "number" | "bytes" | "string" | "symbol" | "case" | "keyword", type: string, text: string, token?: Token}} Leaf With a token, a number is an amount of it. */
/** @typedef {{kind: "vec", type: string, items: Value[]}} Vec */
/** @typedef {{kind: "map", type: string, entries: [Value, Value][]}} Dictionary */
/** @typedef {Leaf | Vec | Dictionary} Value */

/** @type {Record<string, string>} */
const ESCAPES = { 0: "\0", t: "\t", n: "\n", r: "\r", "\\": "\\" };

/**
 * @param {string} text
 * @returns {Leaf}
 */
export const symbol = (text) => ({ kind: "symbol", type: "", text });

/**
 * @param {XdrJson} json
 * @returns {Value}
 */
export function fromXdrJson(json) {
  if (json === null || typeof json !== "object")
    return { kind: "keyword", type: "", text: json === "ledger_key_contract_instance" ? "instance" : String(json) };
  const [type, content] = Object.entries(json)[0];
  switch (type) {
    case "address":
    case "bytes":
      return { kind: type, type, text: content };
    case "string":
    case "symbol":
      return { kind: type, type, text: unescapeBytes(content) };
    case "bool":
      return { kind: "keyword", type, text: String(content) };
    case "vec":
      return { kind: type, type, items: (content ?? []).map(fromXdrJson) };
    case "map":
      return mapOf(content);
    case "contract_instance": {
      /** @type {Value} */
      const code = content.executable.wasm
        ? { kind: "bytes", type: "wasm", text: content.executable.wasm }
        : fromPlain(content.executable);
      return {
        kind: "map",
        type,
        entries: [
          [symbol("executable"), code],
          [symbol("storage"), mapOf(content.storage)],
        ],
      };
    }
    default:
      return /^([iu]\d+|timepoint|duration)$/.test(type)
        ? { kind: "number", type, text: String(content) }
        : fromPlain(json);
  }
}

/**
 * In the plain form, an address, an amount and a text that imitates one are all strings. The typed values that it was
 * made from tell them apart.
 * @param {unknown} json
 * @param {Leaf[]} [sources]
 * @returns {Value}
 */
export function fromPlain(json, sources = []) {
  if (Array.isArray(json)) return { kind: "vec", type: "", items: json.map((item) => fromPlain(item, sources)) };
  if (typeof json === "number") return { kind: "number", type: "", text: String(json) };
  if (typeof json === "string")
    return { kind: sources.find((leaf) => leaf.text === json)?.kind ?? "string", type: "", text: json };
  if (json === null || typeof json !== "object") return { kind: "keyword", type: "", text: String(json) };
  return {
    kind: "map",
    type: "",
    entries: Object.entries(json).map(([key, value]) => [symbol(key), fromPlain(value, sources)]),
  };
}

/**
 * @param {Value} value
 * @returns {Leaf[]}
 */
export function leavesOf(value) {
  if (value.kind === "vec") return value.items.flatMap(leavesOf);
  return value.kind === "map" ? value.entries.flat().flatMap(leavesOf) : [value];
}

/**
 * A map's entries, or a vec's items under their positions.
 * @param {Value} value
 * @returns {[Value, Value][]}
 */
export function membersOf(value) {
  if (value.kind === "vec") return value.items.map((item, index) => [fromPlain(index), item]);
  return value.kind === "map" ? value.entries : [];
}

/**
 * @param {{key: XdrJson, val: XdrJson}[] | null} entries
 * @returns {Dictionary}
 */
const mapOf = (entries) => ({
  kind: "map",
  type: "map",
  entries: (entries ?? []).map(({ key, val }) => [fromXdrJson(key), fromXdrJson(val)]),
});

/**
 * XDR-JSON escapes every byte outside printable ASCII. Text that is not UTF-8 stays that way.
 * @param {string} text
 */
function unescapeBytes(text) {
  const bytes = text.replace(
    /\\(x..|.)/g,
    (_, code) => ESCAPES[code] ?? String.fromCharCode(parseInt(code.slice(1), 16)),
  );
  try {
    return new TextDecoder("utf-8", { fatal: true, ignoreBOM: true }).decode(
      Uint8Array.from(bytes, (byte) => byte.charCodeAt(0)),
    );
  } catch {
    return text;
  }
}
