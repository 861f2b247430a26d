// Naming and ordering the patch's main controls, and taking them off.

/** @import { MainControl } from "../studio/types.js" */
import { textField } from "../controls/field.js";
import { tell } from "../studio/connection.js";
import { patch } from "../studio/state.js";
import { openDialog } from "../ui/dialog.js";
import { button, el, setText } from "../ui/dom.js";
import { once } from "../ui/once.js";
import { orderedList } from "../ui/ordered-list.js";

export const HOW_TO_ADD =
  "In the workbench, touch any knob or switch, and press Add under “Perform view” in the strip below the modules.";

/** @param {string} [chosen] The target whose name is to be typed first. */
export function manageMainControls(chosen) {
  const list = orderedList({
    keyOf: (/** @type {MainControl} */ { target }) => target,
    nameOf: ({ label }) => label,
    move: ({ target }, place) => tell({ command: "main_control", target, place }),
    makeRow: (main) => row(main, main.target === chosen),
  });
  const note = `The Perform view shows these, and a controller plays them in this order. ${HOW_TO_ADD}`;
  const stop = patch.subscribe(({ main_controls }) => list.show(main_controls));
  const body = el("div", { class: "body" }, list.element, el("p", {}, note));
  openDialog("Main controls", "wide", body).addEventListener("close", stop);
}

/** @param {MainControl} main */
export function playedBy({ control, fallback }) {
  return fallback ? `${control} or ${fallback}` : control;
}

/**
 * @param {MainControl} main
 * @param {boolean} isChosen
 */
function row({ target }, isChosen) {
  const name = textField(`Label of ${target}`, (label) =>
    tell({ command: "main_control", target, label }),
  );
  name.element.autofocus = isChosen;
  const about = el("small");
  const remove = () => tell({ command: "remove_main_control", target });
  const takeOff = once(button({ "aria-label": `Take off ${target}` }, remove, "Take off"));
  return {
    heading: name.element,
    tools: [about, takeOff],
    /** @param {MainControl} main */
    show(main) {
      name.show(main.label);
      setText(about, `${target} · ${playedBy(main)}`);
    },
  };
}
