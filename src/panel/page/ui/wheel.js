// Tells a roll of the wheel that is meant for a knob from one that is scrolling past it.

const PAUSE_MS = 600;

let [lastScroll, isAimed, pointer] = [-Infinity, true, ""];

// A wheel that nothing took was a scroll, even if there was no further to go.
document.addEventListener("wheel", ({ defaultPrevented, timeStamp }) => {
  if (!defaultPrevented) [lastScroll, isAimed] = [timeStamp, false];
});
document.addEventListener("pointermove", ({ screenX, screenY }) => {
  isAimed ||= pointer !== `${screenX} ${screenY}`;
  pointer = `${screenX} ${screenY}`;
});

/**
 * After a scroll, the wheel is an element's only once it has paused and the pointer has moved.
 * @param {HTMLElement} element
 * @param {(pixels: number, event: WheelEvent) => void} roll Upward is positive.
 */
export function onWheel(element, roll) {
  const listener = (/** @type {WheelEvent} */ event) => {
    const { deltaX, deltaY, ctrlKey, shiftKey, timeStamp, cancelable } = event;
    // With Shift held, a browser may report the wheel as going sideways.
    const isSideways = !shiftKey && Math.abs(deltaX) > Math.abs(deltaY);
    if (!cancelable || ctrlKey || !isAimed || timeStamp - lastScroll < PAUSE_MS) return;
    event.preventDefault();
    if (!isSideways) roll(-(deltaY || deltaX), event);
  };
  element.addEventListener("wheel", listener, { passive: false });
}
