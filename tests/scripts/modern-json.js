// Reads transactions that were recorded in any version's XDR-JSON.
import { StrKey } from "@stellar/stellar-sdk";
import JSONbig from "json-bigint";

/** @typedef {ReturnType<typeof JSON.parse>} Json */

const exact = JSONbig({ storeAsString: true });

/**
 * Parses XDR-JSON, and rewrites what the older form has otherwise as the newer has it.
 * @param {string} text
 */
export const parseModern = (text) => modern(exact.parse(text));

/**
 * @param {Json} value
 * @returns {Json}
 */
function modern(value) {
  if (value === null || typeof value !== "object") return value;
  if (Array.isArray(value)) return value.map(modern);
  if ("hi" in value && "lo" in value) return `${(BigInt(value.hi) << 64n) + BigInt(value.lo)}`;
  return Object.fromEntries(Object.entries(value).map(([name, part]) => modernMember(name, part)));
}

/**
 * @param {string} name
 * @param {Json} part
 */
function modernMember(name, part) {
  if (/^(u64|i64|timepoint|duration|nonce)$/.test(name)) return [name, `${part}`];
  if (name === "read_bytes") return ["disk_read_bytes", part];
  if (name === "contract_id" && /^[\da-f]{64}$/.test(part)) {
    return [name, StrKey.encodeContract(Buffer.from(part, "hex"))];
  }

  // One recording has an extension trimmed to an empty list, and several have the largest int64 rounded up.
  if (name === "ext" && Array.isArray(part)) return [name, "v0"];
  if (name === "limit" && part === "9223372036854776000") return [name, `${2n ** 63n - 1n}`];
  return [name, modern(part)];
}
