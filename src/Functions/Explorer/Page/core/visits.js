// What each entry of the browser's history looked like, so that Back returns to it.

const MAX_VISITS = 30;

/**
 * @typedef {object} Visit
 * @property {{top: number, height: number} | null} leftAt How far it was scrolled, and how tall it was.
 * @property {Set<string>} openRows
 * @property {Map<string, any>} answers
 */

/** @type {Map<string, Visit>} */
const visits = new Map();

/** @returns {Visit} */
const newVisit = () => ({ leftAt: null, openRows: new Set(), answers: new Map() });

let current = newVisit();

export const currentVisit = () => current;

/** Takes up the visit of the history's current entry. Drawing the same entry again starts it afresh. */
export function beginVisit() {
  const key = history.state?.visit ?? `${performance.timeOrigin} ${performance.now()}`;
  history.replaceState({ visit: key }, "");
  const earlier = visits.get(key);
  current = earlier && earlier !== current ? earlier : newVisit();

  visits.delete(key);
  visits.set(key, current);
  if (visits.size > MAX_VISITS) visits.delete([...visits.keys()][0]);
  return current;
}

/**
 * Loads something once for this visit. On a busy network, a second load would give other events.
 * @template Answer
 * @param {string} name
 * @param {() => Promise<Answer>} load
 * @returns {Promise<Answer>}
 */
export async function remembered(name, load) {
  const { answers } = current;
  if (!answers.has(name)) answers.set(name, await load());
  return answers.get(name);
}
