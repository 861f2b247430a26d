// Chooses the widget for a declared control, and wires it to the studio.

/** @import * as Api from "../studio/types.js" */
import { pickSource } from "../dialogs/sources.js";
import { tell } from "../studio/connection.js";
import { assignment, turn, unset } from "../studio/edits.js";
import { shortName, signalClass, source } from "../studio/patch.js";
import { button, el, setText } from "../ui/dom.js";
import { Knob } from "./knob.js";
import { knobScale } from "./scale.js";
import { switchWidget } from "./switch.js";

/**
 * @typedef {object} Widget
 * @property {HTMLElement} element
 * @property {(setting: Api.Setting) => void} show
 * @property {(value: number | undefined) => void} [mark]
 */

/**
 * @param {string} target
 * @param {Api.Knob | Api.Switch | Api.Jack} control
 * @param {boolean} compact Whether it must keep to the width of a knob.
 * @returns {Widget}
 */
export function widget(target, control, compact) {
  if (control.kind === "knob") return knobWidget(target, control);
  if (control.kind === "jack") return jackWidget(target, control);
  return switchWidget(target, control, compact);
}

/**
 * @param {string} target
 * @param {Api.Knob} control
 * @returns {Widget}
 */
function knobWidget(target, control) {
  const knob = new Knob(target, control, {
    turn: (value, gesture) => turn(target, value, gesture),
    reset: () => unset(target, "value"),
    rescale: (cycles, scale) => setFrequency(target, cycles, scale),
  });
  return {
    element: knob.element,
    mark: (value) => knob.mark(value),
    show: ({ value, lock }) => knob.show(Number(value), knobScale(control, lock)),
  };
}

/**
 * Locks or frees a frequency, as the scale's unit says.
 * @param {string} target
 * @param {number} cycles
 * @param {import("./scale.js").Scale} scale
 */
export function setFrequency(target, cycles, { unit }) {
  return tell(assignment(target, unit.startsWith("/") ? `"${cycles}${unit}"` : String(cycles)));
}

/**
 * @param {string} target
 * @param {Api.Jack} control
 * @returns {Widget}
 */
function jackWidget(target, control) {
  const readout = el("span", { class: "readout" });
  const element = button({ "aria-label": target }, () => pickSource(target), el("i"), readout);
  return {
    element,
    show({ value, cable }) {
      const level = `${Number(value).toFixed(2)}${control.signal === "voltage" ? " V" : ""}`;
      element.className = cable
        ? `jack patched ${signalClass(source(cable))}`
        : `jack ${signalClass(control)}`;
      element.title = cable ?? "";
      setText(readout, cable ? shortName(cable) : value ? level : "–");
    },
  };
}
