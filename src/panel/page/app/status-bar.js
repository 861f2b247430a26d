// The studio's health as a row of lamps. A port's lamp leads to its card in the Rig view, and any
// other to the figures behind them all.

/** @import { Lamp } from "../studio/lamps.js" */
import { lampsOf } from "../studio/lamps.js";
import { wantedPort } from "../studio/selection.js";
import { status } from "../studio/state.js";
import { openDialog } from "../ui/dialog.js";
import { button, el, setChildren, setText } from "../ui/dom.js";
import { keyedList } from "../ui/list.js";

export function statusBar() {
  const table = el("tbody");
  /** @type {Lamp[]} */
  let lamps = [];
  const tabulate = () => setChildren(table, ...lamps.map(row));
  const open = () => {
    tabulate();
    openDialog("Status", "wide", el("div", { class: "body" }, el("table", {}, table)));
  };
  const element = el("div", { class: "status", role: "group", "aria-label": "Status" });
  const showLamps = keyedList(
    element,
    (/** @type {Lamp} */ { name }) => name,
    ({ port }) => lampButton(port ? () => wantedPort.set(port) : open),
  );
  status.subscribe((now) => {
    if (!now) return;
    lamps = lampsOf(now);
    showLamps(lamps.filter(({ brief }) => brief));
    if (table.isConnected) tabulate();
  });
  return element;
}

/** @param {() => unknown} press */
function lampButton(press) {
  const words = el("span");
  const element = button({}, press, el("i"), words);
  return {
    element,
    /** @param {Lamp} lamp */
    show({ health, brief }) {
      element.className = `quiet ${health}`;
      setText(words, brief);
    },
  };
}

/** @param {Lamp} lamp */
function row({ name, health, detail }) {
  return el("tr", {}, el("th", { class: health }, el("i"), name), el("td", {}, detail));
}
