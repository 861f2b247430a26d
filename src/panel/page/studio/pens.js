// A pen that cables move cannot follow a hand as well.

import { Observable } from "../ui/observable.js";
import { newGesture, plug, turn } from "./edits.js";
import { find } from "./patch.js";

const PEN_CONTROLS = ["x", "y", "down"];

/** The module whose pen the user has just tried to draw with, and could not. */
export const heldPen = new Observable(/** @type {string | null} */ (null));

/**
 * Those of a pen's controls that have cables.
 * @param {string} module
 */
export function penCables(module) {
  return PEN_CONTROLS.filter((key) => find(`${module}.${key}`)?.setting.cable);
}

/**
 * Pulls those cables out and has the pen draw lines, all in one step of the history.
 * @param {string} module
 */
export function takePen(module) {
  const gesture = newGesture();
  for (const key of penCables(module)) plug(`${module}.${key}`, null, gesture);
  // With `auto` on, it would fill whole areas.
  if (find(`${module}.auto`)?.setting.value) turn(`${module}.auto`, 0, gesture);
}
