// The kinds of monitor: the program, the previews, the two scopes, and the chosen wire.

/** @import { MonitorRequest, MonitorView } from "../studio/types.js" */
import { pickSource } from "../dialogs/sources.js";
import { find, missingInputs, PREVIEW_JACKS, PROGRAM, shortName, source } from "../studio/patch.js";
import { chosenWire, measuredWire, wantedPort } from "../studio/selection.js";
import { inputs, patch } from "../studio/state.js";
import { local, menu, segments } from "../ui/choice.js";
import { button, el, setText, spaced } from "../ui/dom.js";
import { icon, iconButton } from "../ui/icons.js";
import { Monitor } from "./monitor.js";
import { lightPen } from "./pen.js";
import { traceScreen } from "./trace.js";

/**
 * The values to choose from, for some of a view's keys.
 * @template View
 * @typedef {{ [Key in Exclude<keyof View, "view">]?: Required<View>[Key][] }} Choices
 */

/**
 * What can be set on each scope, when it is in the large place.
 * @type {{ [Name in "waveform" | "vectorscope"]: Choices<Extract<MonitorView, { view: Name }>> }}
 */
const SCOPE_SETTINGS = {
  waveform: { sweep: ["two_lines", "field", "line", "burst"], filter: ["flat", "luma"] },
  vectorscope: { gain: [1, 2, 5] },
};

export function programMonitor() {
  const feed = button({ class: "quiet feed", "aria-label": "Program source" }, () =>
    pickSource(PROGRAM.jack),
  );
  /** @returns {MonitorRequest} */
  const request = () => ({ view: "picture", wire: "out" });
  const monitor = new Monitor("Program", request, el("b", {}, "Program"), feed);
  const full = iconButton("full", "Full screen", () => monitor.element.requestFullscreen());
  full.hidden = !document.fullscreenEnabled;
  const showRig = () => wantedPort.set({ direction: "input", name: missingInputs()[0] });
  const warning = button({ class: "quiet warning", title: "Show the rig" }, showRig);
  feed.after(warning, lightPen(monitor.screen), full);
  const refresh = () => {
    const [cable, missing] = [find(PROGRAM.jack)?.setting.cable, missingInputs()];
    setText(feed, cable ? `from ${shortName(cable)}` : "no source");
    setText(warning, `No camera on ${missing.map((name) => `in.${name}`).join(" or ")}`);
    warning.hidden = missing.length === 0;
  };
  patch.subscribe(refresh);
  inputs.subscribe(refresh);
  return monitor;
}

export function previewMonitors() {
  return PREVIEW_JACKS.map((jack, index) => {
    const cable = () => find(jack)?.setting.cable;
    /** @returns {MonitorRequest | null} */
    const request = () => (cable() ? { view: "picture", wire: jack, small: true } : null);
    const name = el("span");
    const monitor = new Monitor(`Preview ${index + 1}`, request, el("b", {}, `${index + 1}`), name);
    const label = `Source for preview ${index + 1}`;
    const [attributes, plus] = [
      { class: "overlay", "aria-label": label, title: label },
      icon("add"),
    ];
    monitor.screen.append(button(attributes, () => pickSource(jack), plus));
    monitor.element.classList.add("preview");
    patch.subscribe(() => {
      setText(name, shortName(cable() ?? "preview"));
      plus.toggleAttribute("hidden", Boolean(cable()));
    });
    return monitor;
  });
}

/**
 * A measures the program, and B the chosen wire.
 * @param {keyof typeof SCOPE_SETTINGS} view
 * @param {string} name
 * @param {() => void} changed
 */
export function scopeMonitor(view, name, changed) {
  let isOnB = false;
  /** Holds only keys and values from `SCOPE_SETTINGS`. @type {Record<string, unknown>} */
  const settings = {};
  const menus = Object.entries(SCOPE_SETTINGS[view]).map(([key, values]) => {
    const words = values.map((value) => (typeof value === "number" ? `×${value}` : spaced(value)));
    const pick = (/** @type {number} */ index) => {
      settings[key] = values[index];
      changed();
    };
    return local(menu, `${name} ${key}`, words, pick).element;
  });
  const channel = local(segments, `${name} channel`, ["A", "B"], (index) => {
    isOnB = index === 1;
    changed();
  }).element;
  channel.title = "A is the program. B is the output that you last chose.";
  /** @returns {MonitorRequest} */
  const request = () => ({ view, wire: isOnB ? measuredWire() : "out", ...settings });
  return new Monitor(name, request, el("b", {}, name), ...menus, channel);
}

/** @param {() => void} changed */
export function wireMonitor(changed) {
  const trace = traceScreen();
  const name = el("b");
  const hint = el("p", {}, "Touch any output to see it here.");
  /** @type {"picture" | "trace"} */
  let view = "picture";
  const show = (/** @type {typeof view} */ chosen) => {
    view = chosen;
    trace.clear();
    trace.element.hidden = view !== "trace";
    setText(flip, view === "trace" ? "as picture" : "as trace");
  };
  const flip = button({ class: "quiet", title: "Show the wire the other way" }, () => {
    show(view === "trace" ? "picture" : "trace");
    changed();
  });
  /** @returns {MonitorRequest | null} */
  const request = () => (chosenWire.value ? { view, wire: chosenWire.value } : null);
  const monitor = new Monitor("Wire", request, name, flip);
  monitor.screen.append(trace.element, hint);
  chosenWire.subscribe((wire) => {
    show(wire && source(wire).signal === "voltage" ? "trace" : "picture");
    setText(name, wire ? shortName(wire) : "Wire");
    hint.hidden = wire !== null;
    flip.hidden = wire === null;
    monitor.clear();
  });
  return { monitor, trace };
}
