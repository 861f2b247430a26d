// Storing scenes, and changing them afterwards.

/** @import { Scene } from "../studio/types.js" */
import { secondsField, textField } from "../controls/field.js";
import { ask, tell } from "../studio/connection.js";
import { unset } from "../studio/edits.js";
import { patch, status } from "../studio/state.js";
import { askName, choose, openDialog } from "../ui/dialog.js";
import { button, el, setPressed, setText } from "../ui/dom.js";
import { iconButton } from "../ui/icons.js";
import { notify } from "../ui/notices.js";
import { once } from "../ui/once.js";
import { orderedList } from "../ui/ordered-list.js";
import { asKey } from "./modules.js";

export function storeScene() {
  const names = patch.value.scenes.map(({ name }) => name);
  let number = names.length + 1;
  while (names.includes(`scene${number}`)) number += 1;
  const note = "A scene keeps every knob, switch, amount and text as it is now.";
  const question = { title: "Store a scene", value: `scene${number}`, verb: "Store", note };
  return askName(question, async (typed) => {
    const name = asKey(typed.toLowerCase());
    const isUsed = patch.value.scenes.some((scene) => scene.name === name);
    const warning = `There is already a scene called ${name}.`;
    if (isUsed && !(await choose("Replace it?", warning, "Replace"))) throw new Error(warning);
    await ask({ command: "store_scene", name });
  });
}

export function manageScenes() {
  const list = orderedList({
    keyOf: (/** @type {Scene} */ { name }) => name,
    nameOf: ({ name }) => name,
    move: ({ name }, place) => tell({ command: "move_scene", name, place }),
    makeRow: sceneRow,
  });
  const note =
    "A morph moves the knobs to a scene over that time. With Short way, hues and other angles take the shorter way round.";
  const body = el("div", { class: "body" }, list.element, el("p", {}, note));
  const dialog = openDialog("Scenes", "wide", body);
  const refresh = () => {
    list.show(patch.value.scenes);
    if (patch.value.scenes.length === 0) dialog.close();
  };
  for (const observable of [patch, status])
    dialog.addEventListener("close", observable.subscribe(refresh));
}

/** @param {Scene} scene */
function sceneRow({ name }) {
  const title = textField(`Name of ${name}`, (typed) =>
    tell({ command: "rename_scene", name, to: asKey(typed.toLowerCase()) }),
  );
  const morph = secondsField(`Morph time of ${name}`, (seconds) =>
    tell({ command: "set_scene", name, morph: seconds }),
  );
  const shortWay = button(
    { "aria-label": `Short way for ${name}` },
    () => tell({ command: "set_scene", name, short_way: shortWay.ariaPressed !== "true" }),
    "Short way",
  );
  const midi = midiButton(name);
  const update = async () => {
    const answer = await tell({ command: "store_scene", name });
    if (answer !== undefined) notify(`${name} now holds everything as it is.`);
  };
  const remove = () => tell({ command: "delete_scene", name });
  const tools = [
    el("label", {}, "Morph", morph.element),
    shortWay,
    midi.element,
    once(button({ "aria-label": `Store over ${name}` }, update, "Store over")),
    once(button({ class: "danger", "aria-label": `Delete ${name}` }, remove, "Delete")),
  ];
  return {
    heading: title.element,
    tools,
    /** @param {Scene} scene */
    show(scene) {
      title.show(name);
      morph.show(scene.morph ?? 0);
      setPressed(shortWay, scene.short_way);
      midi.show(scene.midi);
    },
  };
}

/** @param {string} name */
function midiButton(name) {
  const target = `scenes.${name}`;
  const isLearning = () => status.value?.learning === target;
  const learn = button({ class: "learn", "aria-label": `MIDI button for ${name}` }, async () => {
    const control = await tell(
      isLearning() ? { command: "cancel_learn" } : { command: "learn", target },
    );
    if (control) notify(`${control} now recalls ${name}.`);
  });
  const forget = iconButton("close", `Forget the MIDI button for ${name}`, () =>
    unset(target, "midi"),
  );
  return {
    element: el("span", {}, learn, forget),
    /** @param {string | null} control */
    show(control) {
      setPressed(learn, isLearning());
      setText(learn, isLearning() ? "Press one…" : (control ?? "Learn MIDI"));
      forget.hidden = !control;
    },
  };
}
