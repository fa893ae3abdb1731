// Waits that also end, without an error, when their signal is aborted.

/**
 * @param {number} milliseconds
 * @param {AbortSignal} signal
 */
export const pause = (milliseconds, signal) => nextEvent(AbortSignal.timeout(milliseconds), "abort", signal);

/**
 * Nothing is read for a tab that nobody looks at.
 * @param {AbortSignal} signal
 */
export async function untilVisible(signal) {
  if (document.hidden) await nextEvent(document, "visibilitychange", signal);
}

/**
 * @param {EventTarget} target
 * @param {string} type
 * @param {AbortSignal} signal
 * @returns {Promise<void>}
 */
export function nextEvent(target, type, signal) {
  return new Promise((resolve) => {
    const finish = () => {
      target.removeEventListener(type, finish);
      signal.removeEventListener("abort", finish);
      resolve();
    };
    target.addEventListener(type, finish);
    signal.addEventListener("abort", finish);
    if (signal.aborted) finish();
  });
}
