// One way to follow a mouse, a finger or a stylus from press to release.

import { onPress } from "./double-click.js";
import { TAP_PIXELS } from "./taps.js";

/**
 * @typedef {object} Drag
 * @property {(event: PointerEvent) => void} move
 * @property {(completed: boolean) => void} end False if the browser took the pointer away.
 */

/** @typedef {(event: PointerEvent) => Drag | undefined} Begin Returns nothing to ignore the press. */

/** A finger that has stayed put for this long is not scrolling. */
const REST_MS = 300;
/** @type {("pointermove" | "pointerup" | "pointercancel" | "lostpointercapture")[]} */
const POINTER_EVENTS = ["pointermove", "pointerup", "pointercancel", "lostpointercapture"];

/**
 * Each element follows one pointer, so several fingers can work several knobs.
 * @param {HTMLElement} element
 * @param {Begin} begin
 */
export function onDrag(element, begin) {
  let isHeld = false;
  onPress(element, (press) => {
    const drag = !isHeld && press.button === 0 && begin(press);
    if (!drag) return;
    isHeld = true;
    element.setPointerCapture(press.pointerId);
    follow(press.pointerId, drag.move, (completed) => {
      isHeld = false;
      drag.end(completed);
    });
  });
}

/**
 * It listens on the document, so that a drag ends even if its element has left the page.
 * @param {number} pointer
 * @param {Drag["move"]} move
 * @param {Drag["end"]} end
 */
function follow(pointer, move, end) {
  const listening = new AbortController();
  const listener = (/** @type {PointerEvent} */ event) => {
    if (event.pointerId !== pointer) return;
    if (event.type === "pointermove") return move(event);
    listening.abort();
    end(event.type === "pointerup");
  };
  for (const name of POINTER_EVENTS)
    document.addEventListener(name, listener, { capture: true, signal: listening.signal });
}

/**
 * As `onDrag`, for what a swipe must not set off. Where the page can scroll, a finger begins only
 * once it has rested, or as it lifts from a tap.
 * @param {HTMLElement} element
 * @param {Begin} begin
 */
export function onDeliberateDrag(element, begin) {
  /** @type {Drag | undefined} */
  let drag;
  const holdStill = (/** @type {Event} */ event) =>
    drag && event.cancelable && event.preventDefault();
  element.addEventListener("touchmove", holdStill, { passive: false });

  onDrag(element, (press) => {
    let isWaiting = true;
    const start = () => {
      if (isWaiting) drag = begin(press);
      isWaiting = false;
    };
    if (press.pointerType === "mouse" || !canScroll(element)) start();
    else setTimeout(start, REST_MS);
    return {
      move(event) {
        isWaiting &&= Math.hypot(event.x - press.x, event.y - press.y) <= TAP_PIXELS;
        drag?.move(event);
      },
      end(completed) {
        isWaiting &&= completed;
        start();
        drag?.end(completed);
        drag = undefined;
      },
    };
  });
}

/**
 * @param {Element | null} element
 * @returns {boolean}
 */
function canScroll(element) {
  if (!element) return false;
  const { scrollHeight, clientHeight, scrollWidth, clientWidth, parentElement } = element;
  const overflows = scrollHeight > clientHeight || scrollWidth > clientWidth;
  if (overflows && /auto|scroll/.test(getComputedStyle(element).overflow)) return true;
  return canScroll(parentElement);
}
