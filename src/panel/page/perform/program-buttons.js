// Blackout, freeze and record, which act on the program whatever patch is playing.

import { tell } from "../studio/connection.js";
import { isRecording, toggleRecording } from "../studio/show.js";
import { status } from "../studio/state.js";
import { button, el, setPressed, setText } from "../ui/dom.js";
import { clock } from "../ui/format.js";
import { icon } from "../ui/icons.js";
import { once } from "../ui/once.js";

export function blackoutButton() {
  return latch("blackout", "Blackout", (on) => tell({ command: "blackout", on }));
}

export function freezeButton() {
  return latch("freeze", "Freeze", (on) => tell({ command: "freeze", on }));
}

/**
 * @param {"blackout" | "freeze"} name
 * @param {string} label
 * @param {(on: boolean) => unknown} set
 */
function latch(name, label, set) {
  // Two players who press at once both want the same, so it says which way and does not toggle.
  const press = () => set(!status.value?.[name]);
  const attributes = { class: name, "aria-label": label, title: label };
  const element = once(button(attributes, press, icon(name), el("span", {}, label)));
  status.subscribe((now) => setPressed(element, Boolean(now?.[name])));
  return element;
}

export function recordButton() {
  const text = el("span");
  const attributes = { class: "record", "aria-label": "Record" };
  const element = once(button(attributes, toggleRecording, el("i"), text));
  isRecording.subscribe((isOn) => {
    setPressed(element, isOn);
    setText(text, isOn ? clock(status.value?.recording?.seconds ?? 0) : "Record");
  });
  return element;
}

/** Lies over the program monitor, and says why it is black or still. */
export function programTags() {
  const blackout = el("span", { class: "blackout" }, "Blacked out");
  const freeze = el("span", { class: "freeze" }, "Frozen");
  status.subscribe((now) => {
    blackout.hidden = !now?.blackout;
    freeze.hidden = !now?.freeze;
  });
  return el("div", { class: "program-tags", role: "status" }, blackout, freeze);
}
