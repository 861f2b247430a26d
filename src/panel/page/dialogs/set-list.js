// Making, ordering and saving the set list.

/** @import { Piece } from "../studio/types.js" */
import { secondsField } from "../controls/field.js";
import { tell } from "../studio/connection.js";
import { changeRig } from "../studio/rig.js";
import { setList } from "../studio/state.js";
import { openDialog } from "../ui/dialog.js";
import { button, el, setPressed, setText } from "../ui/dom.js";
import { icon, iconButton } from "../ui/icons.js";
import { notify } from "../ui/notices.js";
import { once } from "../ui/once.js";
import { orderedList } from "../ui/ordered-list.js";
import { choosePatch, thumbnail } from "./patch-browser.js";

/** @typedef {Piece & { key: unknown, place: number }} Entry */

/**
 * The pieces in order. One that is listed twice has a key for each time.
 * @returns {Entry[]}
 */
export function entries() {
  return setList.value.patches.map(({ name, title }, index, all) => ({
    name,
    title: title || name,
    place: index + 1,
    key: [name, all.slice(0, index).filter((other) => other.name === name).length],
  }));
}

export function dissolveField() {
  const field = secondsField("Dissolve time", (fade) => tell({ command: "set_list", fade }));
  const element = el("label", { class: "dissolve" }, el("span", {}, "Dissolve"), field.element);
  return { element, show: field.show };
}

export function manageSetList() {
  const list = orderedList({
    keyOf: (/** @type {Entry} */ { key }) => key,
    nameOf: ({ title }) => title,
    move: ({ place }, to) =>
      rearrange((places) => places.splice(to - 1, 0, ...places.splice(place - 1, 1))),
    makeRow: row,
  });
  const empty = el("p", {}, "Add the pieces of your show. Next then plays them in this order.");
  const add = button({ class: "primary" }, addPiece, icon("add"), "Add a piece");
  const wrap = button(
    { title: "The first piece follows the last" },
    () => tell({ command: "set_list", wrap: !setList.value.wrap }),
    "Wrap round",
  );
  const [dissolve, note] = [dissolveField(), el("small")];
  const tools = el(
    "div",
    { class: "tools list-tools" },
    add,
    note,
    button({}, save, "Save set list"),
  );
  const options = el("div", { class: "list-options" }, wrap, dissolve.element);
  const body = el("div", { class: "body" }, list.element, empty, options);
  const stop = setList.subscribe((now) => {
    list.show(entries());
    empty.hidden = now.patches.length > 0;
    setPressed(wrap, now.wrap);
    dissolve.show(now.fade);
    setText(note, now.unsaved ? "Not saved" : "");
  });
  openDialog("Set list", "wide", tools, body).addEventListener("close", stop);
}

/** @param {Entry} entry */
function row(entry) {
  const [title, state] = [el("b"), el("small")];
  const cue = () => tell({ command: "cue", number: entry.place });
  const drop = () => rearrange((places) => places.splice(entry.place - 1, 1));
  const play = once(iconButton("play", "Play", cue));
  const remove = once(iconButton("close", "Remove", drop));
  const words = el("span", {}, title, state);
  return {
    heading: el("div", { class: "piece" }, thumbnail(entry.name), words, play, remove),
    /** @param {Entry} latest */
    show(latest) {
      entry = latest;
      setText(title, entry.title);
      setText(state, entry.place === setList.value.cue ? "playing" : "");
      play.ariaLabel = play.title = `Play ${entry.title}`;
      remove.ariaLabel = remove.title = `Remove ${entry.title}`;
    },
  };
}

async function addPiece() {
  const chosen = await choosePatch("Add a piece");
  if (chosen) await rearrange((places) => places.push(chosen.name));
}

let isRearranging = false;

/**
 * Pieces that are listed already go by their places, which mean something else after a change. So
 * a second change is not begun until the first is shown.
 * @param {(places: (number | string)[]) => unknown} change
 */
async function rearrange(change) {
  if (isRearranging) return;
  const patches = entries().map(({ place }) => place);
  change(patches);
  isRearranging = true;
  await tell({ command: "set_list", patches });
  isRearranging = false;
}

async function save() {
  const file = await changeRig({ command: "save_rig" });
  if (file) notify(`The set list is saved with the rig, in ${file}`);
}
