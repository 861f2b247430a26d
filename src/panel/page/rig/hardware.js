// What is plugged into the studio's machine: cameras, cards and displays, and controllers.

/** @import { Health } from "../studio/lamps.js" */
/** @import { Direction } from "../studio/rig.js" */
/** @import { Device } from "../studio/types.js" */
import {
  deviceNote,
  devices,
  portsUsing,
  problemOf,
  serves,
  videoHardware,
} from "../studio/devices.js";
import { meaningOf } from "../studio/lamps.js";
import { freePort, plugPort } from "../studio/rig.js";
import { status } from "../studio/state.js";
import { button, el, setText } from "../ui/dom.js";
import { keyedList } from "../ui/list.js";
import { notifyError } from "../ui/notices.js";
import { section, stateLine } from "./parts.js";

/** @typedef {{ id: string, name: string, health: Health, words: string }} Controller */

export function deviceSection() {
  const none = "No camera, card or display is plugged in. One that you plug in will appear here.";
  return listSection("Devices", none, videoHardware, ({ spec, name }) => [spec, name], deviceRow);
}

export function controllerSection() {
  const none = "No controller is plugged in. A MIDI controller plays as soon as it is.";
  return listSection("Controllers", none, controllers, ({ id }) => id, controllerRow);
}

/**
 * @template Item
 * @param {string} title
 * @param {string} none What it says while it is empty.
 * @param {() => Item[]} items
 * @param {(item: Item) => unknown} keyOf
 * @param {(item: Item) => import("../ui/list.js").Row<Item>} makeRow
 */
function listSection(title, none, items, keyOf, makeRow) {
  const [list, hint] = [el("ul", { class: "box rows" }), el("p", { class: "box hint" }, none)];
  const show = keyedList(list, keyOf, makeRow);
  return {
    element: section(title, null, list, hint),
    refresh() {
      show(items());
      list.hidden = list.childElementCount === 0;
      hint.hidden = !list.hidden;
    },
  };
}

/** @param {Device} device */
function deviceRow({ name, spec }) {
  const [note, problem] = [el("small"), el("p", { class: "refusal" })];
  const uses = /** @type {Direction[]} */ (["input", "output"]).map((direction) => {
    const use = () => {
      const port = freePort(direction);
      if (port) plugPort(port, { device: spec }).catch(notifyError);
    };
    const label = `Use ${name} as an ${direction}`;
    return { direction, element: button({ "aria-label": label }, use, `Use as ${direction}`) };
  });
  const about = el("div", {}, el("b", {}, name), note, problem);
  return {
    element: el("li", {}, about, ...uses.map(({ element }) => element)),
    /** @param {Device} device */
    show(device) {
      setText(note, deviceNote(device));
      setText(problem, problemOf(device));
      for (const { direction, element } of uses) {
        const isUsed = portsUsing(device).some((port) => port.direction === direction);
        element.hidden = isUsed || !serves(device, direction) || Boolean(device.problem);
        element.disabled = !freePort(direction);
      }
    },
  };
}

/** @returns {Controller[]} */
function controllers() {
  const { controllers: heard = [], cv } = status.value ?? {};
  /** @type {(id: string, name: string, state: [Health, string]) => Controller} */
  const row = (id, name, [health, words]) => ({ id, name, health, words });
  const midi = [...new Set([...heard, ...devices.value.midi])].map((name) =>
    row(name, name, heard.includes(name) ? ["good", "MIDI"] : ["idle", "MIDI, not listened to"]),
  );
  const spare = devices.value.serial
    .filter(({ port, node, arduino }) => arduino && cv?.port !== port && cv?.port !== node)
    .map(({ port, name }) => row(port, name, ["idle", `Not in use: start with --cv ${port}`]));
  return [...midi, ...(cv ? [row(cv.port, "Arduino", meaningOf(cv))] : []), ...spare];
}

function controllerRow() {
  const [name, state] = [el("b"), stateLine()];
  return {
    element: el("li", {}, el("div", {}, name, state.element)),
    /** @param {Controller} controller */
    show(controller) {
      setText(name, controller.name);
      state.show(controller.health, controller.words);
    },
  };
}
