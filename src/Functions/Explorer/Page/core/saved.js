// What the browser keeps between loads. Where it forbids storage, values last as long as the page.

/** @type {Map<string, string | null>} */
const inMemory = new Map();

/** @param {string} name */
export function recall(name) {
  try {
    return sessionStorage.getItem(`explorer.${name}`) ?? localStorage.getItem(`explorer.${name}`);
  } catch {
    return inMemory.get(name) ?? null;
  }
}

/**
 * @param {string} name
 * @param {string | null} value `null` forgets it.
 * @param {"tab" | "device"} [place]
 */
export function save(name, value, place = "device") {
  inMemory.set(name, value);
  try {
    sessionStorage.removeItem(`explorer.${name}`);
    localStorage.removeItem(`explorer.${name}`);
    if (value !== null) (place === "tab" ? sessionStorage : localStorage).setItem(`explorer.${name}`, value);
  } catch {
    // It is in memory.
  }
}
