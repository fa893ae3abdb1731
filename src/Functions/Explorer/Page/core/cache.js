// What the page has looked up, by id.

/** @template Value */
export class Cache {
  /** @type {Map<string, {value: Value, until: number}>} The oldest first. */
  #entries = new Map();
  #freshMs;
  #maxSize;

  /**
   * @param {number} freshMs After this, a value is still given, but should be looked up again.
   * @param {number} maxSize Beyond this, those that are no longer fresh are dropped.
   */
  constructor(freshMs, maxSize) {
    this.#freshMs = freshMs;
    this.#maxSize = maxSize;
  }

  /** @param {string} id */
  get(id) {
    return this.#entries.get(id)?.value;
  }

  /** @param {string} id */
  isFresh(id) {
    const entry = this.#entries.get(id);
    return entry !== undefined && Date.now() < entry.until;
  }

  /**
   * @param {string} id
   * @param {Value} value
   */
  set(id, value) {
    this.#entries.delete(id);
    this.#entries.set(id, { value, until: Date.now() + this.#freshMs });
    for (const oldest of this.#entries.keys()) {
      if (this.#entries.size <= this.#maxSize || this.isFresh(oldest)) break;
      this.#entries.delete(oldest);
    }
  }
}
