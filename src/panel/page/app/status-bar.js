// The studio's health as a row of lamps. Pressing it gives the figures behind them.

import { lampsOf } from "../studio/lamps.js";
import { status } from "../studio/state.js";
import { openDialog } from "../ui/dialog.js";
import { button, el, setChildren } from "../ui/dom.js";
/** @import { Lamp } from "../studio/lamps.js" */
import { whenChanged } from "../ui/observable.js";

export function statusBar() {
  const table = el("tbody");
  /** @type {Lamp[]} */
  let lamps = [];
  const tabulate = () => setChildren(table, ...lamps.map(row));
  const open = () => {
    tabulate();
    openDialog("Status", "wide", el("div", { class: "body" }, el("table", {}, table)));
  };
  const element = button({ class: "status quiet", "aria-label": "Status" }, open);
  const showLamps = whenChanged((/** @type {string[][]} */ lit) => {
    const spans = lit.map(([health, brief]) => el("span", { class: health }, el("i"), brief));
    setChildren(element, ...spans);
  });
  status.subscribe((now) => {
    if (!now) return;
    lamps = lampsOf(now);
    showLamps(lamps.filter(({ brief }) => brief).map(({ health, brief }) => [health, brief]));
    if (table.isConnected) tabulate();
  });
  return element;
}

/** @param {Lamp} lamp */
function row({ name, health, detail }) {
  return el("tr", {}, el("th", { class: health }, el("i"), name), el("td", {}, detail));
}
