// The keyboard's way from a control to the inspector's tools for it, and back. Tab would have to pass
// every other control, and select each.

import { takesTyping } from "../ui/dom.js";

const FOCUSABLE = ":is(button:enabled, select, [tabindex='0']):not([inert] *)";

/**
 * @param {HTMLElement} view
 * @param {HTMLElement} inspector
 */
export function linkToInspector(view, inspector) {
  /** @type {HTMLElement | undefined} */
  let origin;
  view.addEventListener("keydown", (event) => {
    const { key, target, ctrlKey, metaKey, altKey } = event;
    if (key.toLowerCase() !== "i" || ctrlKey || metaKey || altKey || takesTyping(target)) return;
    const tool = [...inspector.querySelectorAll(FOCUSABLE)].find((it) => it.getClientRects()[0]);
    if (!(tool instanceof HTMLElement && target instanceof HTMLElement)) return;
    event.preventDefault();
    origin = target;
    tool.focus();
  });
  view.addEventListener("focusin", () => (origin = undefined));
  inspector.addEventListener("keydown", ({ key, target }) => {
    if (key !== "Escape" || !origin || takesTyping(target)) return;
    // A change of cable draws the matrix anew, and the control is then found by its name.
    const twin = view.querySelector(`[aria-label="${CSS.escape(origin.ariaLabel ?? "")}"]`);
    const control = origin.isConnected ? origin : twin;
    if (control instanceof HTMLElement) control.focus();
  });
}
