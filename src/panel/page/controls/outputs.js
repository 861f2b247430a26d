// A module's outputs as a row of buttons, each with its inverse tucked in beside it.

import { signalClass } from "../studio/patch.js";
/** @import { Source } from "../studio/patch.js" */
import { button, el, spaced, stripBackticks } from "../ui/dom.js";

/**
 * @param {Source[]} sources
 * @param {(wire: string) => unknown} pick
 */
export function outputButtons(sources, pick) {
  const row = el("div", { class: "outputs" });
  /** @type {Map<string, HTMLElement>} */
  const buttons = new Map();
  for (const [index, source] of sources.entries()) {
    const { wire, name, help } = source;
    const isInverse = name === `${sources[index - 1]?.name}_inv`;
    const attributes = {
      class: `output ${signalClass(source)}`,
      "aria-label": wire,
      title: stripBackticks(help),
    };
    const one = button(attributes, () => pick(wire), el("i"), isInverse ? "inv" : spaced(name));
    if (!isInverse) row.append(el("span"));
    row.lastElementChild?.append(one);
    buttons.set(wire, one);
  }
  return { element: row, buttons };
}
