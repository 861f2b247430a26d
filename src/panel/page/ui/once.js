// Buttons that act once for a double-click, since twice would skip a piece or undo a blackout.

/**
 * Taps go by their times. Not every browser counts them, and Chromium may make a click of the second
 * and none of the first.
 */
const DOUBLE_TAP_MS = 400;

/**
 * Has a button ignore the second half of a double-click, and a key that repeats.
 * @param {HTMLButtonElement} button
 */
export function once(button) {
  let lastClick = -Infinity;
  const dropSecond = (/** @type {PointerEvent} */ event) => {
    const { detail, pointerType, timeStamp } = event;
    // A click with no count comes from the keyboard.
    if (detail === 0) return;
    const isSecond = pointerType === "mouse" ? detail > 1 : timeStamp - lastClick < DOUBLE_TAP_MS;
    lastClick = timeStamp;
    if (isSecond) event.stopImmediatePropagation();
  };
  button.addEventListener("click", dropSecond, { capture: true });
  button.addEventListener("keydown", (event) => {
    if (event.repeat && event.key === "Enter") event.preventDefault();
  });
  return button;
}
