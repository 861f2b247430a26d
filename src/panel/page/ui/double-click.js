// The first half of a double-click or a double tap may move a row or close a dialog. The second must
// not then act on whatever has come under the pointer, so here it is kept from the page.

/** Browsers count a mouse's clicks, but not a finger's presses. */
const DOUBLE_TAP_MS = 350;
const DOUBLE_TAP_PIXELS = 24;

/** What the last press that counted was on. @type {Element | undefined} */
let first;
/** Where and when a finger last came up. @type {PointerEvent | undefined} */
let lastLift;
let [isMouse, isStray] = [true, false];

/** @param {EventTarget | null} target */
function controlOf(target) {
  return target instanceof Element ? (target.closest("button, [role]") ?? target) : undefined;
}

/**
 * @param {MouseEvent} press
 * @param {boolean} isSecond
 */
function judge(press, isSecond) {
  const control = controlOf(press.target);
  isStray = isSecond && !first?.contains(control ?? null) && !control?.contains(first ?? null);
  if (!isStray) first = control;
}

/**
 * A quick tap on a neighbour is no second tap: the first must have been where this control now is.
 * @param {PointerEvent} press
 */
function isSecondTap({ timeStamp, x, y, target }) {
  if (!lastLift || timeStamp - lastLift.timeStamp > DOUBLE_TAP_MS) return false;
  if (Math.hypot(x - lastLift.x, y - lastLift.y) > DOUBLE_TAP_PIXELS) return false;
  return controlOf(document.elementFromPoint(lastLift.x, lastLift.y)) === controlOf(target);
}

/** @param {MouseEvent} event */
function dropIfStray(event) {
  // A click with no count comes from the keyboard.
  if (!isStray || (event.type === "click" && event.detail === 0)) return;
  event.preventDefault();
  event.stopImmediatePropagation();
}

/**
 * Calls `press` as a pointer comes down, unless that is a stray second press.
 * @param {HTMLElement} element
 * @param {(event: PointerEvent) => void} press
 */
export function onPress(element, press) {
  /** Only the mouse event that follows it counts the clicks. @type {PointerEvent | undefined} */
  let uncounted;
  element.addEventListener("pointerdown", (event) => {
    uncounted = isMouse ? event : undefined;
    if (!isMouse) press(event);
  });
  element.addEventListener("mousedown", () => {
    if (uncounted) press(uncounted);
    uncounted = undefined;
  });
}

/**
 * @template {keyof WindowEventMap} Name
 * @param {Name} name
 * @param {(event: WindowEventMap[Name]) => unknown} listener
 */
function intercept(name, listener) {
  window.addEventListener(name, listener, { capture: true });
}

intercept("pointerdown", (event) => {
  [isMouse, isStray] = [event.pointerType === "mouse", false];
  if (!isMouse) judge(event, isSecondTap(event));
});
intercept("pointerup", (event) => (lastLift = isMouse ? undefined : event));
intercept("mousedown", (event) => isMouse && judge(event, event.detail > 1));
for (const name of /** @type {const} */ (["pointerdown", "mousedown", "click", "dblclick"]))
  intercept(name, dropIfStray);
