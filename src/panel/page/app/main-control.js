// The inspector's tool for a main control.

/** @import { Widget } from "../controls/widget.js" */
import { mainControl } from "../studio/patch.js";
import { el, setText } from "../ui/dom.js";
import { toolGroup } from "./tool-group.js";

/**
 * Says what plays a main control, and is hidden for any other.
 * @param {string} target
 * @returns {Widget}
 */
export function mainControlTool(target) {
  const words = el("span", {});
  const element = toolGroup("Main control", words);
  return {
    element,
    show() {
      const { label, control, fallback } = mainControl(target) ?? {};
      element.hidden = !label;
      setText(words, label ? `${label}: ${control}${fallback ? ` or ${fallback}` : ""}` : "");
    },
  };
}
