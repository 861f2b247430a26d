// The changes that more than one part of the page makes to the patch.

/** @import { Command, SettingPart } from "./types.js" */
import { tell } from "./connection.js";
import { find } from "./patch.js";
import { patch } from "./state.js";

// Browsers share one history, so each starts counting somewhere of its own.
let lastGesture = Math.floor(Math.random() * 2 ** 30);

/** Commands that carry the same gesture are undone together. */
export function newGesture() {
  return ++lastGesture;
}

let [heldGesture, holders] = [0, 0];

/**
 * A gesture for a drag, until `release`. Fingers that are down together share one: with one each,
 * their moves would alternate, and every move would be a step of the history.
 */
export function holdGesture() {
  if (holders++ === 0) heldGesture = newGesture();
  return { gesture: heldGesture, release: () => void holders-- };
}

/**
 * Makes a function that gives the same gesture until there has been a pause.
 * @param {number} pauseMs
 */
export function gestureUntilPause(pauseMs) {
  let [gesture, last] = [0, -Infinity];
  return () => {
    if (performance.now() - last > pauseMs) gesture = newGesture();
    last = performance.now();
    return gesture;
  };
}

/**
 * @param {string} target
 * @param {string} value As a patch file would have it.
 * @param {number} [gesture]
 * @returns {Command}
 */
export function assignment(target, value, gesture) {
  return { command: "set", assignments: [`${target}=${value}`], gesture };
}

/**
 * @param {string} target
 * @param {number} to
 * @param {number} [gesture]
 */
export function turn(target, to, gesture) {
  return tell({ command: "turn", target, to, gesture });
}

/**
 * @param {string} target
 * @param {SettingPart} part
 * @param {number} [gesture]
 */
export function unset(target, part, gesture) {
  return tell({ command: "unset", target, part, gesture });
}

/**
 * The amounts of cables that were pulled out of knobs and switches, which the studio forgets.
 * @type {Map<string, number | undefined>}
 */
const pulledAmounts = new Map();

/**
 * A cable that is put back has the amount that it was pulled out with.
 * @param {string} target
 * @param {string | null} wire Null pulls the cable out.
 * @param {number} [gesture]
 */
export function plug(target, wire, gesture) {
  const { control, setting } = find(target) ?? {};
  const quoted = JSON.stringify(wire);
  if (control?.kind === "jack") {
    if (wire) return tell(assignment(target, quoted, gesture));
    // An empty jack would fall back to its default cable. A level holds that off.
    return control.default ? turn(target, 0, gesture) : unset(target, "cable", gesture);
  }
  const place = `${target} in ${patch.value.title}`;
  if (!wire) {
    if (setting?.cable) pulledAmounts.set(place, setting.amount);
    return unset(target, "cable", gesture);
  }
  const amount = setting?.cable ? undefined : pulledAmounts.get(place);
  const table = amount === undefined ? `{cv=${quoted}}` : `{cv=${quoted},amount=${amount}}`;
  return tell(assignment(target, table, gesture));
}
