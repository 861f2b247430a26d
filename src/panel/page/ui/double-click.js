// The first click of a double-click may move a row or close a dialog. The second must not then act
// on whatever has come under the pointer.

/** What the first click was on. @type {Element | undefined} */
let first;

/** @param {Event} event */
function controlOf({ target }) {
  return target instanceof Element ? (target.closest("button, [role]") ?? target) : undefined;
}

/**
 * Whether this belongs to a double-click that began on something else.
 * @param {MouseEvent} event
 */
export function isStrayClick(event) {
  const control = controlOf(event);
  if (event.detail < 2 || !first || !control) return false;
  return !first.contains(control) && !control.contains(first);
}

/** @param {MouseEvent} event */
function noteFirst(event) {
  if (event.detail === 1) first = controlOf(event);
}

/** @param {MouseEvent} event */
function dropIfStray(event) {
  if (!isStrayClick(event)) return;
  event.preventDefault();
  event.stopPropagation();
}

document.addEventListener("mousedown", noteFirst, { capture: true });
document.addEventListener("click", dropIfStray, { capture: true });
document.addEventListener("dblclick", dropIfStray, { capture: true });
