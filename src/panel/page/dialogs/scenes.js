// Storing, replacing and deleting scenes.

import { ask, tell } from "../studio/connection.js";
import { patch } from "../studio/state.js";
import { askName, choose, openDialog } from "../ui/dialog.js";
import { button, el } from "../ui/dom.js";
import { notify } from "../ui/notices.js";
import { asKey } from "./modules.js";

export function storeScene() {
  const names = patch.value.scenes.map(({ name }) => name);
  let number = names.length + 1;
  while (names.includes(`scene${number}`)) number += 1;
  const note = "A scene keeps every knob and switch as it is now.";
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
  const rows = patch.value.scenes.map(({ name }) => {
    const update = async () => {
      const answer = await tell({ command: "store_scene", name });
      dialog.close();
      if (answer !== undefined) notify(`${name} now holds the knobs as they are.`);
    };
    let isDeleting = false;
    const remove = async () => {
      if (isDeleting) return;
      isDeleting = true;
      if ((await tell({ command: "delete_scene", name })) !== undefined) row.remove();
      isDeleting = false;
      if (patch.value.scenes.length === 0) dialog.close();
    };
    const row = el(
      "div",
      { class: "actions" },
      el("b", {}, name),
      button({ "aria-label": `Store over ${name}` }, update, "Store over"),
      button({ class: "danger", "aria-label": `Delete ${name}` }, remove, "Delete"),
    );
    return row;
  });
  const dialog = openDialog("Scenes", "narrow", el("div", { class: "body" }, ...rows));
}
