// The keys that play a show, and the list of them.

import { tell } from "../studio/connection.js";
import { recallScene, toggleRecording } from "../studio/show.js";
import { connectionError, patch, setList } from "../studio/state.js";
import { view } from "../studio/view.js";
import { openDialog } from "../ui/dialog.js";
import { el, takesTyping } from "../ui/dom.js";

/** @typedef {[keys: string, does: string, act?: () => unknown]} Shortcut */

/** The number keys, as they lie on a keyboard. */
const SCENE_KEYS = [..."1234567890"];

/** A slip of the hand in the workbench must not reach the audience. @type {Shortcut[]} */
const IN_PERFORM = [
  ["1 to 9, 0", "The first ten scenes"],
  ["N", "Next piece", () => tell({ command: "next" })],
  ["P", "Previous piece", () => tell({ command: "previous" })],
  ["B", "Blackout, or back", () => tell({ command: "blackout" })],
  [
    "Shift+B",
    "The same, over the dissolve time",
    () => tell({ command: "blackout", fade: setList.value.fade }),
  ],
  ["F", "Freeze, or let go", () => tell({ command: "freeze" })],
  ["T", "Tap the tempo", () => tell({ command: "tap" })],
  ["Shift+R", "Record, or stop", toggleRecording],
  ["Arrows", "Turn the knob that was last touched"],
];

/** The patch bar takes those with Ctrl. @type {Shortcut[]} */
const ANYWHERE = [
  ["V", "The other view", () => view.set(view.value === "perform" ? "workbench" : "perform")],
  ["Ctrl+S", "Save the patch"],
  ["Ctrl+Z", "Undo"],
  ["Ctrl+Shift+Z", "Redo"],
  ["?", "This list", listShortcuts],
];

/** The inspector takes these. @type {Shortcut[]} */
const IN_WORKBENCH = [["I, Esc", "From a control to its tools, and back"]];

export function listShortcuts() {
  const row = (/** @type {Shortcut} */ [keys, does]) =>
    el("tr", {}, el("th", {}, el("kbd", {}, keys)), el("td", {}, does));
  const body = el(
    "div",
    { class: "body shortcuts" },
    el("h3", {}, "In the Perform view"),
    el("table", {}, ...IN_PERFORM.map(row)),
    el("h3", {}, "In the workbench"),
    el("table", {}, ...IN_WORKBENCH.map(row)),
    el("h3", {}, "In either view"),
    el("table", {}, ...ANYWHERE.map(row)),
  );
  openDialog("Keyboard shortcuts", "narrow", body);
}

export function listenForShortcuts() {
  document.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey || event.defaultPrevented) return;
    if (takesTyping(event.target) || document.querySelector("dialog[open]")) return;
    const act = connectionError.value ? undefined : actionOf(event);
    if (!act) return;
    // A menu that has the focus would take the letter as a choice.
    event.preventDefault();
    if (!event.repeat) act();
  });
}

/** @param {KeyboardEvent} event */
function actionOf({ key, shiftKey, target }) {
  const isPerforming = view.value === "perform";
  if (!isPerforming && target instanceof HTMLSelectElement) return undefined;
  if (isPerforming && SCENE_KEYS.includes(key)) {
    const scene = patch.value.scenes[SCENE_KEYS.indexOf(key)];
    return () => scene && recallScene(scene.name);
  }
  const pressed = /^[a-z]$/i.test(key) ? `${shiftKey ? "Shift+" : ""}${key.toUpperCase()}` : key;
  return [...(isPerforming ? IN_PERFORM : []), ...ANYWHERE].find(([keys]) => keys === pressed)?.[2];
}
