// Switches: a lamp, a push button, a row of positions or a menu, as the declaration suggests.

import { holdGesture, turn } from "../studio/edits.js";
/** @import { Switch } from "../studio/types.js" */
/** @import { Widget } from "./widget.js" */
import { menu, segments } from "../ui/choice.js";
import { button, el, setPressed, setText, spaced } from "../ui/dom.js";
import { onDeliberateDrag } from "../ui/drag.js";

/** A row of positions may be this many letters long, counting three for each button's edges. */
const LONGEST_ROW = 36;
/** Three fields of the slowest standard, so that the studio sees even the quickest tap. */
const SHORTEST_PRESS_MS = 125;

/**
 * @param {string} target
 * @param {Switch} control
 * @param {boolean} compact
 * @returns {Widget}
 */
export function switchWidget(target, { positions, momentary }, compact) {
  if (momentary) return pushButton(target);
  if (positions.join() === "false,true") return twoWay("lamp", target, ["off", "on"]);
  const words = positions.map(spaced);
  if (compact && words.length === 2) return twoWay("lever", target, words);
  const fits = !compact && words.join("").length + 3 * words.length <= LONGEST_ROW;
  const choice = (fits ? segments : menu)(target, words, (position) => turn(target, position));
  return { element: choice.element, show: ({ value }) => choice.show(Number(value)) };
}

/**
 * @param {string} className
 * @param {string} target
 * @param {string[]} words
 * @returns {Widget}
 */
function twoWay(className, target, words) {
  let position = 0;
  const readout = el("span", { class: "readout" });
  const flip = () => turn(target, 1 - position);
  const element = button({ class: className, "aria-label": target }, flip, el("i"), readout);
  return {
    element,
    show({ value }) {
      position = Number(value);
      setPressed(element, position === 1);
      setText(readout, words[position]);
    },
  };
}

/**
 * It is on for as long as it is held.
 * @param {string} target
 * @returns {Widget}
 */
function pushButton(target) {
  const readout = el("span", { class: "readout" }, "push");
  const element = el("button", { class: "push", "aria-label": target }, el("i"), readout);
  const press = () => {
    const { gesture, release } = holdGesture();
    const pressed = turn(target, 1, gesture);
    const end = () => {
      release();
      pressed.then(() => setTimeout(turn, SHORTEST_PRESS_MS, target, 0, gesture));
    };
    return { move() {}, end };
  };
  onDeliberateDrag(element, press);
  // A click with no pointer behind it comes from the keyboard.
  element.addEventListener("click", (event) => event.detail === 0 && press().end());
  return { element, show: ({ value }) => setPressed(element, value === 1) };
}
