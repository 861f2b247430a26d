// One way to follow a mouse, a finger or a stylus from press to release.

import { isStrayClick } from "./double-click.js";

/**
 * @typedef {object} Drag
 * @property {(event: PointerEvent) => void} move
 * @property {(completed: boolean) => void} end False if the press was not meant for it.
 */

/**
 * Each element follows one pointer, so several fingers can work several knobs.
 * @param {HTMLElement} element
 * @param {(event: PointerEvent) => Drag | undefined} begin Returns nothing to ignore the press.
 */
export function onDrag(element, begin) {
  /** @type {{ pointer: number, drag: Drag } | null} */
  let held = null;

  const end = (/** @type {boolean} */ completed) => {
    const drag = held?.drag;
    held = null;
    drag?.end(completed);
  };

  element.addEventListener("pointerdown", (event) => {
    const drag = !held && event.button === 0 && begin(event);
    if (!drag) return;
    held = { pointer: event.pointerId, drag };
    element.setPointerCapture(event.pointerId);
  });
  element.addEventListener("pointermove", (event) => {
    if (held?.pointer === event.pointerId) held.drag.move(event);
  });
  for (const name of /** @type {const} */ (["pointerup", "pointercancel", "lostpointercapture"])) {
    element.addEventListener(name, (event) => {
      if (held?.pointer === event.pointerId) end(name === "pointerup");
    });
  }
  // Only the mouse event that follows a pointer's press counts the clicks.
  element.addEventListener("mousedown", (event) => isStrayClick(event) && end(false));
}
