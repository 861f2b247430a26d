// Opening, naming and saving patches.

import { ask, tell } from "../studio/connection.js";
import { selection } from "../studio/selection.js";
import { history, patch, setList } from "../studio/state.js";
/** @import { Listing } from "../studio/types.js" */
import { view } from "../studio/view.js";
import { askName, choose } from "../ui/dialog.js";
import { notify, notifyError } from "../ui/notices.js";
import { asKey } from "./modules.js";
import { choosePatch } from "./patch-browser.js";

export async function browsePatches() {
  const startEmpty = () => replacePatch({ command: "new" });
  // An empty patch is one slip from a stopped picture, so a performer is not offered it.
  const more = view.value === "perform" ? undefined : { "New empty patch": startEmpty };
  const chosen = await choosePatch("Patches", more);
  if (!chosen) return;
  const { name, shipped } = chosen;
  await replacePatch({ command: "open", name, shipped, fade: setList.value.fade });
}

export function retitle() {
  const question = { title: "Title", value: patch.value.title, verb: "Change" };
  return askName(question, (title) => ask({ command: "title", title }));
}

export async function save() {
  if (!patch.value.file) return saveAs();
  try {
    notifySaved(await ask({ command: "save" }));
  } catch (error) {
    if (!(error instanceof Error && error.cause)) return notifyError(error);
    // The studio has refused, and the buttons are the remedy.
    const answer = await choose("Not saved", String(error.cause), "Write over it", "Save as");
    if (answer === "Save as") await saveAs();
    else if (answer) notifySaved(await tell({ command: "save", force: true }));
  }
}

export async function saveAs() {
  const value = patch.value.name ?? asKey(patch.value.title.toLowerCase().replace(/[^\w\s-]/g, ""));
  await askName({ title: "Save as", value, verb: "Save" }, async (typed) => {
    const name = asKey(typed.toLowerCase()).replace(/\.toml$/, "");
    const force = (await listings()).some((one) => !one.shipped && one.name === name);
    const warning = `You already have a patch called ${name}.`;
    if (force && !(await choose("Replace it?", warning, "Replace"))) throw new Error(warning);
    notifySaved(await ask({ command: "save_as", name, force }));
  });
}

async function listings() {
  return /** @type {Listing[] | undefined} */ (await tell({ command: "patches" })) ?? [];
}

/**
 * Asks nothing first, since a show cannot wait and undo loses nothing.
 * @param {import("../studio/types.js").Command} command
 */
export async function replacePatch(command) {
  const { unsaved } = history.value;
  if ((await tell(command)) === undefined) return;
  selection.set(null);
  if (unsaved) notify("The last patch had changes that were not saved. Undo brings it back.");
}

/** @param {unknown} file */
function notifySaved(file) {
  if (file) notify(`Saved to ${file}`);
}
