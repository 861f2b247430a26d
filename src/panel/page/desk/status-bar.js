// The studio's health as a row of lamps. Pressing it gives the figures behind them.

/** @import { Port, Status } from "../studio/types.js" */
import { whenChanged } from "../kit/cell.js";
import { openDialog } from "../kit/dialog.js";
import { button, el, setChildren, spaced } from "../kit/dom.js";
import { status } from "../studio/state.js";

/** @typedef {"good" | "idle" | "warning" | "bad"} Health */
/** @typedef {{ name: string, health: Health, brief: string, detail: string }} Lamp */

/** How long a count that has risen keeps its lamp lit. */
const ALARM_MS = 5000;
const HEAVY_LOAD = 0.75;
/** @type {Record<string, Health>} */
const HEALTH = {
  internal: "good",
  locked: "good",
  running: "good",
  ended: "idle",
  absent: "bad",
  failed: "bad",
};

export function statusBar() {
  const table = el("tbody");
  /** @type {Lamp[]} */
  let lamps = [];
  const open = () => {
    setChildren(table, ...lamps.map(row));
    openDialog("Status", "wide", el("div", { class: "body" }, el("table", {}, table)));
  };
  const element = button({ class: "status quiet", "aria-label": "Status" }, open);
  const [late, slipped] = [alarm(), alarm()];
  const draw = whenChanged((/** @type {Lamp[]} */ shown) => {
    setChildren(
      element,
      ...shown.map(({ health, brief }) => el("span", { class: health }, el("i"), brief)),
    );
  });
  status.follow((now) => {
    if (!now) return;
    lamps = [...connections(now), ...timing(now, late, slipped)];
    draw(lamps.map((lamp) => ({ ...lamp, detail: "" })));
    if (table.isConnected) setChildren(table, ...lamps.map(row));
  });
  return element;
}

/** @param {Lamp} lamp */
function row({ name, health, detail }) {
  return el("tr", {}, el("th", { class: health }, el("i"), name), el("td", {}, detail));
}

/**
 * @param {Status} status
 * @returns {Lamp[]}
 */
function connections({ standard, sync, inputs, outputs, controllers, cv }) {
  const lock = `${standard.replace(/^[a-z]+/, (name) => name.toUpperCase())} ${sync.state}`;
  const reference = sync.reference ? `, to ${sync.reference}` : "";
  // An output is named by its whole address, which is too long for a lamp.
  const devices = Object.keys(outputs).filter((name) => name !== "panel");
  const brief = (/** @type {string} */ name) =>
    name === "panel" ? name : `out ${devices.indexOf(name) + 1}`;
  return [
    { name: "Sync", health: healthOf(sync.state), brief: lock, detail: lock + reference },
    ...Object.entries(inputs).map(([name, port]) => portLamp(`Input ${name}`, `in ${name}`, port)),
    ...Object.entries(outputs).map(([name, port]) => portLamp(`Output ${name}`, brief(name), port)),
    {
      name: "MIDI",
      health: controllers.length > 0 ? "good" : "idle",
      brief: controllers.length > 1 ? `MIDI ×${controllers.length}` : "MIDI",
      detail: controllers.join(", ") || "No controller is plugged in.",
    },
    ...(cv ? [{ name: "Arduino", health: healthOf(cv.state), brief: "CV", detail: cv.state }] : []),
  ];
}

/**
 * @param {string} name
 * @param {string} brief
 * @param {Port} port
 * @returns {Lamp}
 */
function portLamp(name, brief, { state, dropped, repeated, reconnects }) {
  const counts = `${dropped} frames dropped, ${repeated} repeated, ${reconnects} reconnections`;
  return {
    name,
    health: healthOf(state),
    brief: state === "running" ? brief : `${brief} ${spaced(state)}`,
    detail: `${spaced(state)}: ${counts}`,
  };
}

/**
 * @param {Status} status
 * @param {(count: number) => Health} lateAlarm
 * @param {(count: number) => Health} slipAlarm
 * @returns {Lamp[]}
 */
function timing({ fields, late, load, render_ms, inputs, outputs }, lateAlarm, slipAlarm) {
  const ports = [...Object.values(inputs), ...Object.values(outputs)];
  const slips = ports.reduce((sum, { dropped, repeated }) => sum + dropped + repeated, 0);
  const percent = `${Math.round(load * 100)}%`;
  return [
    {
      name: "Late",
      health: lateAlarm(late),
      brief: `${late} late`,
      detail: `${late} of ${fields} fields were not ready in time.`,
    },
    {
      name: "Slipped",
      health: slipAlarm(slips),
      brief: `${slips} slipped`,
      detail: `${slips} frames were dropped or repeated to keep inputs and outputs in step.`,
    },
    {
      name: "Load",
      health: load >= 1 ? "bad" : load > HEAVY_LOAD ? "warning" : "good",
      brief: `load ${percent.padStart(3, "\u2007")}`,
      detail: `Drawing takes ${percent} of each field's time. The slowest 1 in 100 took ${render_ms.p99} ms.`,
    },
  ];
}

/** @param {string} state */
function healthOf(state) {
  return HEALTH[state] ?? "warning";
}

/** Makes a function that warns for a while after the count that it is given has risen. */
function alarm() {
  let [before, risen] = [Infinity, -Infinity];
  return (/** @type {number} */ count) => {
    if (count > before) risen = performance.now();
    before = count;
    return performance.now() - risen < ALARM_MS ? "warning" : "idle";
  };
}
