// The patch's main controls, large and under their labels.

/** @import { Widget } from "../controls/widget.js" */
/** @import * as Api from "../studio/types.js" */
import { switchWidget } from "../controls/switch.js";
import { HOW_TO_ADD, manageMainControls } from "../dialogs/main-controls.js";
import { find } from "../studio/patch.js";
import { marks, moved, patch } from "../studio/state.js";
import { view } from "../studio/view.js";
import { button, el } from "../ui/dom.js";
import { iconButton } from "../ui/icons.js";
import { keyedList } from "../ui/list.js";
import { mainKnob } from "./knob.js";

/** A selector with more positions than this is a menu. */
const MOST_BUTTONS = 4;

export function mainControls() {
  /** By target. @type {Map<string, Widget>} */
  const widgets = new Map();
  const grid = el("div", { class: "main-grid" });
  const edit = iconButton("more", "Edit main controls", () => manageMainControls());
  const none = el(
    "div",
    { class: "no-main-controls" },
    el("b", {}, "This patch has no main controls yet"),
    el("p", {}, HOW_TO_ADD),
    button({}, () => view.set("workbench"), "Go to the workbench"),
  );

  /** @param {Api.MainControl} main */
  function cell(main) {
    const widget = widgetOf(main);
    if (widget) widgets.set(main.target, widget);
    const label = el("span", { class: "label", title: main.label }, main.label);
    return { element: el("div", { class: "main-control" }, label, widget?.element) };
  }
  // A finger that is still on a knob of the last piece must not turn its namesake in the next.
  const keyOf = (/** @type {Api.MainControl} */ main) => [
    [patch.value.name, patch.value.title],
    [main, find(main.target)?.module.type],
  ];
  const showCells = keyedList(grid, keyOf, cell);

  /** @param {string[]} targets */
  function showValues(targets) {
    for (const target of targets) {
      const setting = widgets.has(target) && find(target)?.setting;
      if (setting) widgets.get(target)?.show(setting);
    }
  }
  patch.subscribe(({ main_controls }) => {
    const targets = main_controls.map(({ target }) => target);
    for (const target of widgets.keys()) if (!targets.includes(target)) widgets.delete(target);
    showCells(main_controls);
    showValues(targets);
    grid.style.setProperty("--count", String(targets.length));
    grid.style.setProperty("--half", String(Math.ceil(targets.length / 2)));
    none.hidden = targets.length > 0;
    grid.hidden = edit.hidden = targets.length === 0;
  });
  moved.subscribe(showValues);
  marks.subscribe((values) => {
    if (view.value !== "perform") return;
    for (const [target, widget] of widgets) widget.mark?.(values[target]);
  });

  return el(
    "section",
    { class: "main-controls", "aria-label": "Main controls" },
    el("header", {}, el("h2", {}, "Main controls"), edit),
    grid,
    none,
  );
}

/** @param {Api.MainControl} main */
function widgetOf(main) {
  const control = find(main.target)?.control;
  if (control?.kind === "knob") return mainKnob(main, control);
  if (control?.kind !== "switch") return undefined;
  const widget = switchWidget(main.target, control, control.positions.length > MOST_BUTTONS);
  widget.element.ariaLabel = main.label;
  return widget;
}
