// The inspector's tool for a main control.

/** @import { Widget } from "../controls/widget.js" */
import { manageMainControls, playedBy } from "../dialogs/main-controls.js";
import { tell } from "../studio/connection.js";
import { mainControl } from "../studio/patch.js";
import { button, el, setText } from "../ui/dom.js";
import { once } from "../ui/once.js";
import { toolGroup } from "./tool-group.js";

/**
 * Makes a knob or switch a main control. Once it is one, it says what plays it, and leads to the list.
 * @param {string} target
 * @returns {Widget}
 */
export function mainControlTool(target) {
  const words = el("span");
  const make = () => tell({ command: "main_control", target });
  const add = once(button({ "aria-label": "Make it a main control" }, make, "Add"));
  const edit = button(
    { "aria-label": "Edit the main control" },
    () => manageMainControls(target),
    words,
  );
  const [adding, editing] = [toolGroup("Perform view", add), toolGroup("Main control", edit)];
  return {
    element: el("div", { class: "main-control-tool" }, adding, editing),
    show() {
      const [main, hadFocus] = [mainControl(target), document.activeElement === add];
      adding.hidden = Boolean(main);
      editing.hidden = !main;
      if (!main) return;
      setText(words, `${main.label}: ${playedBy(main)}`);
      edit.title = `${words.textContent}. Rename it, move it or take it off.`;
      if (hadFocus) edit.focus();
    },
  };
}
