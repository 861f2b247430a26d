// The inspector's tools for one control: its cable and amount, its lock, its level, and MIDI.

/** @import * as Api from "../studio/types.js" */
/** @import { Detail } from "./inspector.js" */
/** @import { Widget } from "../controls/widget.js" */
import { Knob } from "../controls/knob.js";
import { knobScale, LOCKS } from "../controls/scale.js";
import { nearest } from "../controls/typed-value.js";
import { setFrequency } from "../controls/widget.js";
import { pickSource } from "../dialogs/sources.js";
import { tell } from "../studio/connection.js";
import { assignment, turn, unset } from "../studio/edits.js";
import { find, shortName, signalClass, source, takesCable } from "../studio/patch.js";
import { status } from "../studio/state.js";
import { menu } from "../ui/choice.js";
import { button, el, setPressed, setText, spaced } from "../ui/dom.js";
import { iconButton } from "../ui/icons.js";
import { notify } from "../ui/notices.js";
import { mainControlTool } from "./main-control.js";
import { toolGroup } from "./tool-group.js";

/** @import { Scale } from "../controls/scale.js" */

/** The limits are a patch file's. @type {Record<string, Scale>} */
const SCALES = {
  amount: { min: -2, max: 2, unit: "", limits: [-100, 100] },
  gray: { min: 0, max: 1, unit: "", limits: [-1, 2] },
  volts: { min: -10, max: 10, unit: "V" },
};

/**
 * @param {string} target
 * @returns {Detail | undefined}
 */
export function controlDetail(target) {
  const control = find(target)?.control;
  if (!control) return undefined;
  const { kind } = control;
  const tools = [
    kind === "knob" && control.octaves && lock(target, control),
    takesCable(control) && cable(target, kind === "jack" ? "Source" : "Control voltage"),
    kind === "knob" && amount(target, control),
    kind === "jack" && level(target, control),
    (kind === "knob" || kind === "switch") && midi(target),
    (kind === "knob" || kind === "switch") && mainControlTool(target),
  ].flatMap((tool) => tool || []);
  return {
    subtitle: spaced(control.name),
    help: control.help,
    tools: tools.map(({ element }) => element),
    refresh() {
      const setting = find(target)?.setting;
      if (setting) for (const tool of tools) tool.show(setting);
    },
  };
}

/**
 * @param {string} target
 * @param {string} legend
 * @returns {Widget}
 */
function cable(target, legend) {
  const name = el("span");
  const choose = button({ "aria-label": legend }, () => pickSource(target), el("i"), name);
  return {
    element: toolGroup(legend, choose),
    show({ cable }) {
      choose.className = `output ${cable ? `patched ${signalClass(source(cable))}` : "voltage"}`;
      setText(name, cable ? shortName(cable) : "Choose…");
    },
  };
}

/**
 * @param {string} target
 * @param {Api.Knob} control
 * @returns {Widget}
 */
function amount(target, { octaves }) {
  const set = (/** @type {number} */ to, /** @type {number | undefined} */ gesture) =>
    tell(assignment(target, `{amount=${to}}`, gesture));
  const knob = new Knob("Amount", SCALES.amount, { turn: set, reset: () => set(1, undefined) });
  const element = toolGroup(octaves ? "Octaves/V" : "Amount", knob.element);
  element.classList.add("voltage");
  return {
    element,
    show({ cable, amount = 1 }) {
      element.inert = !cable;
      knob.show(amount);
    },
  };
}

/**
 * @param {string} target
 * @param {Api.Jack} control
 * @returns {Widget}
 */
function level(target, { signal }) {
  const scale = signal === "voltage" ? SCALES.volts : SCALES.gray;
  const knob = new Knob("Level", scale, {
    turn: (value, gesture) => turn(target, value, gesture),
    reset: () => unset(target, "value"),
  });
  const element = toolGroup(signal === "voltage" ? "Or steady" : "Or gray", knob.element);
  return {
    element,
    show({ cable, value }) {
      element.inert = Boolean(cable);
      knob.show(Number(value));
    },
  };
}

/**
 * @param {string} target
 * @param {Api.Knob} control
 * @returns {Widget}
 */
function lock(target, control) {
  const locks = [undefined, ...LOCKS];
  const choice = menu("Cycles per", ["second", ...LOCKS], (index) => {
    const cycles = Number(find(target)?.setting.value);
    const { value, scale, note } = nearest(knobScale(control, locks[index]), cycles);
    if (note) notify(note, "caution");
    setFrequency(target, value, scale);
  });
  return {
    element: toolGroup("Cycles per", choice.element),
    show: ({ lock }) => choice.show(locks.indexOf(lock)),
  };
}

/**
 * @param {string} target
 * @returns {Widget}
 */
function midi(target) {
  const isLearning = () => status.value?.learning === target;
  const learn = button({ class: "learn", "aria-label": "MIDI learn" }, async () => {
    const control = await tell(
      isLearning() ? { command: "cancel_learn" } : { command: "learn", target },
    );
    if (control) notify(`${target} now follows ${control}.`);
  });
  const forget = iconButton("close", "Forget the MIDI control", () => unset(target, "midi"));
  return {
    element: toolGroup("MIDI", learn, forget),
    show({ midi }) {
      setPressed(learn, isLearning());
      setText(learn, isLearning() ? "Move one…" : (midi ?? "Learn"));
      forget.hidden = !midi;
    },
  };
}
