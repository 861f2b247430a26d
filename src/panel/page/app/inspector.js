// The strip under the workspace. It explains whatever was last touched, and offers what can be
// done with it.

/** @import { Selection } from "../studio/selection.js" */
import { transport } from "../controls/transport.js";
import { duplicate, remove, rename } from "../dialogs/modules.js";
import { plug } from "../studio/edits.js";
import {
  find,
  inputOf,
  moduleOf,
  PREVIEW_JACKS,
  PROGRAM,
  source,
  typeOf,
} from "../studio/patch.js";
import { inputPort, pluggedInto } from "../studio/rig.js";
import { selection } from "../studio/selection.js";
import { moved, patch, status } from "../studio/state.js";
import {
  button,
  commitTyping,
  el,
  setChildren,
  setPressed,
  setText,
  spaced,
  stripBackticks,
} from "../ui/dom.js";
import { controlDetail } from "./control-detail.js";
import { toolGroup } from "./tool-group.js";

/**
 * @typedef {object} Detail
 * @property {string} subtitle
 * @property {string} help It is read again at each refresh.
 * @property {HTMLElement[]} tools
 * @property {() => void} [refresh]
 */

const HINT =
  "Touch a knob to give it a control voltage or a MIDI control. Touch an output to see its wire.";

export function inspector() {
  const element = el("section", { class: "inspector", "aria-label": "Inspector" });
  /** @type {Detail | undefined} */
  let detail;
  const help = el("p");
  const refresh = () => {
    setText(help, stripBackticks(detail?.help ?? ""));
    help.title = help.textContent;
    detail?.refresh?.();
  };
  selection.subscribe((chosen) => {
    // A value that is being typed here would go with its field.
    if (element.contains(document.activeElement)) commitTyping();
    detail = chosen ? detailOf(chosen) : undefined;
    if (!chosen || !detail) return setChildren(element, el("p", { class: "hint" }, HINT));
    const heading = el("h2", {}, chosen.name.split(".")[0], el("span", {}, detail.subtitle));
    const keys = detail.tools.length > 0 && el("kbd", {}, "I: these tools · Esc: back");
    const tools = el("div", { class: "inspector-tools" }, ...detail.tools);
    setChildren(element, el("div", { class: "about" }, heading, help), tools, keys);
    refresh();
  });
  for (const observable of [patch, moved, status]) observable.subscribe(refresh);
  return element;
}

/** @param {Selection} chosen */
function detailOf({ kind, name }) {
  return { control: controlDetail, output: outputDetail, module: moduleDetail }[kind](name);
}

/**
 * @param {string} wire
 * @returns {Detail}
 */
function outputDetail(wire) {
  const [{ name }, input] = [source(wire), inputOf(wire)];
  const player = input ? transport(input) : undefined;
  const feeds = (/** @type {string} */ jack) => find(jack)?.setting.cable === wire;
  const send = (/** @type {string} */ jack, /** @type {string} */ text, label = text) => {
    const press = () => plug(jack, jack !== PROGRAM.jack && feeds(jack) ? null : wire);
    return { jack, element: button({ "aria-label": `Show on ${label}` }, press, text) };
  };
  const program = send(PROGRAM.jack, "Program", "program");
  const previews = PREVIEW_JACKS.map((jack, at) => send(jack, `${at + 1}`, `preview ${at + 1}`));
  const row = el("div", { class: "segments" }, ...previews.map(({ element }) => element));
  program.element.disabled = wire === PROGRAM.wire;
  return {
    subtitle: input ?? (name === "out" ? "output" : `${spaced(name)} output`),
    get help() {
      return (input && pluggedInto(inputPort(input))?.label) || source(wire).help;
    },
    tools: [
      ...(player ? [player.element] : []),
      toolGroup("Show on", program.element),
      toolGroup("Preview", row),
    ],
    refresh() {
      player?.refresh();
      for (const { jack, element } of [program, ...previews]) setPressed(element, feeds(jack));
    },
  };
}

/**
 * @param {string} name
 * @returns {Detail | undefined}
 */
function moduleDetail(name) {
  const module = moduleOf(name);
  if (!module) return undefined;
  const { type, summary, built_in } = typeOf(module);
  const tools = [
    button({}, () => rename(name), "Rename"),
    button({}, () => duplicate(name), "Duplicate"),
    button({ class: "danger" }, () => remove(name), "Remove"),
  ];
  return {
    subtitle: built_in ? "built in" : name === type ? "" : spaced(type),
    help: summary,
    tools: built_in ? [] : [el("div", { class: "actions" }, ...tools)],
  };
}
