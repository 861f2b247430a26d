// A browser makes no click of a tap while another finger is down. This does, so that one hand can
// press any button while the other holds a knob.

/** A press may wander this far and still be a tap. */
export const TAP_PIXELS = 10;

/** The fingers that may yet be taps. @type {Map<number, { start: Touch, hadCompany: boolean }>} */
const fingers = new Map();

document.addEventListener("touchstart", ({ changedTouches, touches }) => {
  for (const start of changedTouches) fingers.set(start.identifier, { start, hadCompany: false });
  if (touches.length > 1) for (const finger of fingers.values()) finger.hadCompany = true;
});

document.addEventListener("touchmove", ({ changedTouches }) => {
  for (const { identifier, clientX, clientY } of changedTouches) {
    const start = fingers.get(identifier)?.start;
    if (start && Math.hypot(clientX - start.clientX, clientY - start.clientY) > TAP_PIXELS)
      fingers.delete(identifier);
  }
});

// The browser has taken the fingers, to scroll or to zoom.
for (const name of ["pointercancel", "touchcancel"])
  document.addEventListener(name, () => fingers.clear());

document.addEventListener("touchend", (event) => {
  for (const { identifier, target } of event.changedTouches) {
    const isMissed = fingers.get(identifier)?.hadCompany;
    fingers.delete(identifier);
    const button = target instanceof Element && target.closest("button:enabled");
    if (!isMissed || !button) continue;
    // A browser that would have clicked after all must not do so too.
    if (event.cancelable) event.preventDefault();
    button.dispatchEvent(new MouseEvent("click", { bubbles: true, cancelable: true, detail: 1 }));
  }
});
