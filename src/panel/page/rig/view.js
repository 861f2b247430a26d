// The Rig view: all that is plugged into the studio, and how it is set.

/** @import { Direction, Port } from "../studio/rig.js" */
import { pickDevice } from "../dialogs/devices.js";
import { devices, pollDevicesFor } from "../studio/devices.js";
import { changeRig, freePort, inputNames, opening, portsOf, rig } from "../studio/rig.js";
import { patch, status } from "../studio/state.js";
import { button, el, setText } from "../ui/dom.js";
import { icon } from "../ui/icons.js";
import { keyedList } from "../ui/list.js";
import { notify } from "../ui/notices.js";
import { controllerSection, deviceSection } from "./hardware.js";
import { section } from "./parts.js";
import { portCard } from "./port-card.js";
import { soundSection, timingSection } from "./settings.js";

export function rigView() {
  const ports = { input: portSection("input"), output: portSection("output") };
  const sections = [
    ports.input,
    ports.output,
    deviceSection(),
    timingSection(),
    soundSection(),
    controllerSection(),
  ];
  const element = el("div", { class: "rig", hidden: true }, ...sections.map((one) => one.element));
  pollDevicesFor(element);

  function refresh() {
    if (!element.hidden) for (const one of sections) one.refresh();
  }
  for (const observable of [rig, opening, devices, status, patch]) observable.subscribe(refresh);
  return {
    element,
    tools: saveTools(),
    refresh,
    reveal: (/** @type {Port} */ { direction, name }) => ports[direction].reveal(name),
  };
}

/** @param {Direction} direction */
function portSection(direction) {
  const isInput = direction === "input";
  const list = el("div", { class: "ports" });
  const show = keyedList(list, String, (name) => portCard({ direction, name }));
  const none = "The picture goes only to this page. Add a window for a projector, or a video card.";
  const hint = el("p", { class: "box hint" }, none);
  const add = () => {
    const port = freePort(direction);
    if (port) pickDevice(port);
  };
  const addButton = button({ class: "quiet" }, add, icon("add"), `Add ${direction}`);

  // A port has its card from the moment that it is asked for, since opening may take seconds.
  const names = () => {
    const asked = opening.value.filter((port) => port.direction === direction);
    const present = isInput ? inputNames() : portsOf(direction).map(({ name }) => name);
    const all = new Set([...present, ...asked.map(({ name }) => name)]);
    return [...all].sort((a, b) => a.localeCompare(b, "en", { numeric: true }));
  };
  return {
    element: section(isInput ? "Inputs" : "Outputs", addButton, list, hint),
    refresh() {
      show(names());
      hint.hidden = list.childElementCount > 0;
      addButton.disabled = !freePort(direction);
    },
    /** @param {string} name */
    reveal(name) {
      const card = list.children[names().indexOf(name)];
      if (card instanceof HTMLElement) card.focus();
    },
  };
}

function saveTools() {
  const note = el("span", { class: "rig-note" });
  const save = async () => {
    const file = await changeRig({ command: "save_rig" });
    if (file) notify(`The rig is in ${file}`);
  };
  const title = "Keep this rig, and start with it and this patch next time";
  const saveButton = button({ title }, save, "Save rig");
  rig.subscribe(({ unsaved, file }) => {
    setText(note, unsaved ? "unsaved changes" : (file?.split("/").at(-1) ?? ""));
    saveButton.classList.toggle("primary", unsaved);
  });
  return [note, saveButton];
}
