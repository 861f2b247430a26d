// The routing matrix: outputs down the side, inputs across the top, one source for each input.

import { modules, shortName, sources } from "../studio/patch.js";
import { chosenWire, select } from "../studio/selection.js";
import { inputs, patch } from "../studio/state.js";
import { button, el, setChildren, setPressed, setText, spaced } from "../ui/dom.js";
import { icon } from "../ui/icons.js";
/** @import { View } from "../app/workspace.js" */
/** @import { Folds, Group, AxisEntry } from "./axes.js" */
import { whenChanged } from "../ui/observable.js";
import { axes } from "./axes.js";
import { slide } from "./slide.js";

const AXES = /** @type {const} */ (["rows", "columns"]);
const HINT = "Tap a crossing to patch it.\nTap a name for more.";

/** @returns {View} */
export function matrix() {
  const kept = { rows: new Set(), columns: new Set() };
  /** @type {Folds} */
  const folds = { rows: new Map(), columns: new Map(), matches: () => true, kept };
  const element = el("div", { class: "matrix", hidden: true });
  /** @type {Map<string, HTMLElement>} */
  let rowLabels = new Map();

  const draw = whenChanged((/** @type {ReturnType<typeof axes>} */ { rows, columns }) => {
    const focused = element.contains(document.activeElement) && document.activeElement?.ariaLabel;
    const side = edge("side", rows, (name, folded) => fold("rows", name, folded));
    const top = edge("top", columns, (name, folded) => fold("columns", name, folded));
    rowLabels = side.labels;
    setChildren(element, grid(rows, columns, side, top));
    showChosen();
    const replacement = [...element.querySelectorAll("[aria-label]")].find(
      (one) => one.ariaLabel === focused,
    );
    if (replacement instanceof HTMLElement) replacement.focus({ preventScroll: true });
  });
  const forget = () => {
    for (const ids of Object.values(kept)) ids.clear();
  };
  const followPiece = whenChanged(forget);
  function refresh() {
    if (element.hidden) return forget();
    followPiece([patch.value.name, patch.value.title]);
    const shown = axes(folds);
    for (const axis of AXES)
      for (const { id } of shown[axis].flatMap(({ entries }) => entries)) kept[axis].add(id);
    draw(shown);
  }
  /**
   * @param {(typeof AXES)[number]} axis
   * @param {string} name
   * @param {boolean} folded
   */
  function fold(axis, name, folded) {
    folds[axis].set(name, folded);
    for (const id of kept[axis]) if (id.startsWith(`${name}.`)) kept[axis].delete(id);
    refresh();
  }
  const found = () =>
    [...modules(), ...sources()].flatMap(({ name, type }) =>
      folds.matches(name, type) ? name : [],
    );
  /** @param {string} name */
  function reveal(name) {
    const headings = [...element.querySelectorAll(`[data-module="${CSS.escape(name)}"]`)];
    for (const one of headings) one.scrollIntoView({ block: "nearest", inline: "nearest" });
    return headings[0]?.querySelector("button") ?? undefined;
  }
  function showChosen() {
    for (const [wire, label] of rowLabels) setPressed(label, wire === chosenWire.value);
  }
  patch.subscribe(refresh);
  inputs.subscribe(refresh);
  chosenWire.subscribe(showChosen);

  return {
    element,
    refresh,
    search(matches) {
      folds.matches = matches;
      forget();
      refresh();
      // What is found comes first down the side, but across the top only after what it feeds.
      element.scrollTo(0, 0);
      if (!matches("")) reveal(found()[0] ?? "");
    },
    found,
    foldAll(folded) {
      const { rows, columns } = axes(folds);
      for (const axis of [folds.rows, folds.columns]) {
        axis.clear();
        if (folded) for (const { name } of [...rows, ...columns]) axis.set(name, true);
      }
      forget();
      refresh();
    },
    reveal,
  };
}

/**
 * The labels along one edge.
 * @param {"side" | "top"} where
 * @param {Group[]} groups
 * @param {(name: string, folded: boolean) => void} fold
 */
function edge(where, groups, fold) {
  const kind = where === "side" ? "output" : "control";
  const noun = where === "side" ? "outputs" : "inputs";
  /** @type {Map<string, HTMLElement>} */
  const labels = new Map();
  const label = (/** @type {AxisEntry} */ { id, name, className }) => {
    const attributes = { class: `label ${className}`, "aria-label": `${id} ${kind}`, title: id };
    const one = button(attributes, () => select(kind, id), el("span", {}, spaced(name)), el("i"));
    labels.set(id, one);
    return one;
  };
  const parts = groups.map(({ name, entries, hasMore }) => {
    const flip = () => fold(name, !hasMore);
    const attributes = {
      class: "name",
      "aria-label": `${name} ${noun}`,
      "aria-expanded": String(!hasMore),
    };
    const title = hasMore ? `Show all the ${noun} of ${name}` : `Fold ${name}`;
    const heading = button(
      { ...attributes, title },
      flip,
      el("span", {}, name),
      hasMore && icon("add"),
    );
    return el(
      "div",
      { class: "group", "data-module": name },
      heading,
      el("div", {}, ...entries.map(label)),
    );
  });
  return { element: el("div", { class: where }, ...parts), labels };
}

/**
 * @param {Group[]} rows
 * @param {Group[]} columns
 * @param {ReturnType<typeof edge>} side
 * @param {ReturnType<typeof edge>} top
 */
function grid(rows, columns, side, top) {
  const sources = rows.flatMap(({ entries }) => entries);
  const crossing = el("b", {}, HINT);
  const corner = el(
    "div",
    { class: "corner" },
    el("span", { class: "legend" }, "Inputs"),
    crossing,
    el("span", { class: "legend" }, "Outputs"),
  );
  const guide = el("div", { class: "guide", hidden: true });
  /** @type {(HTMLElement | undefined)[]} */
  let lit = [];

  /**
   * @param {AxisEntry} column
   * @param {number | undefined} row
   */
  function point(column, row) {
    const source = row === undefined ? undefined : sources[row];
    for (const label of lit) label?.classList.remove("pointed");
    lit = source ? [side.labels.get(source.id), top.labels.get(column.id)] : [];
    for (const label of lit) label?.classList.add("pointed");
    guide.hidden = !source;
    guide.style.setProperty("--row", String(row));
    setText(crossing, source ? `${shortName(source.id)}\ninto ${column.id}` : HINT);
  }

  const slides = columns.map(({ entries }) => {
    const switches = entries.map((column) => slide(column, sources, (row) => point(column, row)));
    return el("div", { class: "group" }, ...switches);
  });
  const bands = rows.map(({ entries }) => {
    const band = el("div");
    band.style.setProperty("--rows", String(entries.length));
    return band;
  });
  const slideArea = el(
    "div",
    { class: "slides" },
    el("div", { class: "bands" }, ...bands),
    guide,
    ...slides,
  );
  return el("div", { class: "matrix-grid" }, corner, top.element, side.element, slideArea);
}
