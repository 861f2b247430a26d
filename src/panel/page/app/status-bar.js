// The studio's health as a row of lamps. A port's lamp leads to its card in the Rig view, and any
// other to the figures behind them all.

/** @import { Lamp } from "../studio/lamps.js" */
import { lampsOf } from "../studio/lamps.js";
import { wantedPort } from "../studio/selection.js";
import { status } from "../studio/state.js";
import { openDialog } from "../ui/dialog.js";
import { button, el, setChildren, setText } from "../ui/dom.js";
import { keyedList } from "../ui/list.js";
import { Observable } from "../ui/observable.js";

/** @type {Lamp["health"][]} */
const WORST_FIRST = ["bad", "warning"];

const lamps = new Observable(/** @type {Lamp[]} */ ([]));
status.subscribe((now) => now && lamps.set(lampsOf(now)));

export function statusBar() {
  const element = el("div", { class: "status", role: "group", "aria-label": "Status" });
  const showLamps = keyedList(
    element,
    (/** @type {Lamp} */ { name }) => name,
    ({ port }) => lampButton(port ? () => wantedPort.set(port) : showFigures),
  );
  lamps.subscribe((all) => showLamps(all.filter(({ brief }) => brief)));
  return element;
}

/** One lamp that stands for the row where there is no room for it. It is as the worst of them. */
export function summaryLamp() {
  const element = button({ "aria-label": "Health" }, showFigures, el("i"));
  lamps.subscribe((all) => {
    const worst = WORST_FIRST.find((health) => all.some((lamp) => lamp.health === health));
    element.className = `quiet summary-lamp ${worst ?? "good"}`;
  });
  return element;
}

function showFigures() {
  const table = el("tbody");
  const stop = lamps.subscribe((all) => setChildren(table, ...all.map(row)));
  const body = el("div", { class: "body" }, el("table", {}, table));
  openDialog("Status", "wide", body).addEventListener("close", stop);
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
