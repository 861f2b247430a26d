// Buttons that act once for a double-click, since twice would skip a piece or undo a blackout.

/** Not every browser counts the taps of a finger, so two this close are taken for a double. */
const DOUBLE_TAP_MS = 350;

/**
 * Has a button ignore the second half of a double-click, and a key that repeats.
 * @param {HTMLButtonElement} button
 */
export function once(button) {
  let [lastTap, isRepeat] = [-Infinity, false];
  button.addEventListener("pointerdown", ({ pointerType, timeStamp }) => {
    isRepeat = timeStamp - lastTap < DOUBLE_TAP_MS;
    lastTap = pointerType === "touch" ? timeStamp : -Infinity;
  });
  button.addEventListener("keydown", (event) => {
    if (event.repeat && event.key === "Enter") event.preventDefault();
  });
  const dropSecond = (/** @type {MouseEvent} */ event) => {
    if (event.detail > 1 || (event.detail === 1 && isRepeat)) event.stopImmediatePropagation();
  };
  button.addEventListener("click", dropSecond, { capture: true });
  return button;
}
