// The grid of monitors. It tells the studio what to send: only what is on show.

import { monitorHandlers, tell } from "../studio/connection.js";
import { chosenWire } from "../studio/selection.js";
import { connectionError, patch, videoFormat } from "../studio/state.js";
import { view } from "../studio/view.js";
import { button, el } from "../ui/dom.js";
/** @import { Command, MonitorRequest } from "../studio/types.js" */
/** @import { Monitor } from "./monitor.js" */
import { whenChanged } from "../ui/observable.js";
import { previewMonitors, programMonitor, scopeMonitor, wireMonitor } from "./kinds.js";
import { inView, thumbnailRequests, thumbnails } from "./thumbnails.js";

/** The most that the studio sends to one browser. */
const MOST_MONITORS = 12;

/** @param {HTMLElement} prompts They lie over the large place. */
export function monitorGrid(prompts) {
  const wire = wireMonitor(watch);
  const program = programMonitor();
  const meters = [
    wire.monitor,
    scopeMonitor("waveform", "Waveform", watch),
    scopeMonitor("vectorscope", "Vector", watch),
  ];
  const previews = previewMonitors();
  const monitors = [program, ...meters, ...previews];
  let large = program;

  /** The program takes the place of whichever monitor is enlarged. */
  function enlarge(/** @type {Monitor} */ chosen) {
    large = chosen;
    for (const [index, { element }] of monitors.entries()) element.style.gridArea = `m${index}`;
    program.element.style.gridArea = large.element.style.gridArea;
    large.element.style.gridArea = "m0";
    for (const one of monitors) one.element.classList.toggle("large", one === large);
  }
  for (const monitor of [program, ...meters]) {
    const label = `Enlarge ${monitor.element.ariaLabel}`;
    const press = () => {
      enlarge(monitor);
      watch();
    };
    monitor.screen.append(button({ class: "overlay", "aria-label": label, title: label }, press));
  }
  enlarge(program);
  view.subscribe((name) => name === "perform" && enlarge(program));

  const send = whenChanged((/** @type {Command | null} */ command) => {
    if (command) tell(command);
  });
  function watch() {
    /** @type {(MonitorRequest & { monitor: number })[]} */
    const requests = [];
    for (const [monitor, one] of monitors.entries()) {
      const request = one.request();
      if (!request) one.clear();
      if (!request || document.hidden || !one.element.checkVisibility()) continue;
      if (request.view === "picture") requests.push({ ...request, small: one !== large, monitor });
      else requests.push({ ...request, monitor });
    }
    if (!document.hidden) requests.push(...thumbnailRequests(MOST_MONITORS - requests.length));
    // A new connection starts by watching nothing, so what was sent is forgotten with the old one.
    send(
      connectionError.value
        ? null
        : { command: "watch", marks: !document.hidden, monitors: requests },
    );
  }
  for (const observable of [connectionError, patch, chosenWire, inView])
    observable.subscribe(watch);
  document.addEventListener("visibilitychange", watch);
  // The view and the size of the screen decide which monitors are laid out at all.
  const layout = new ResizeObserver(watch);
  for (const { element } of monitors) layout.observe(element);

  monitorHandlers.picture = async (monitor, jpeg) =>
    (monitors[monitor] ?? thumbnails.get(monitor))?.draw(jpeg);
  monitorHandlers.trace = wire.trace.draw;
  videoFormat.subscribe(({ aspect }) =>
    document.body.style.setProperty("--aspect", String(aspect)),
  );
  const elements = monitors.map(({ element }) => element);
  return el("section", { class: "monitor-grid", "aria-label": "Monitors" }, ...elements, prompts);
}
