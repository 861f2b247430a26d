// Offers back the work that was left unsaved, in this run or an earlier one.

import { ask, tell } from "../studio/connection.js";
import { connectionError, patch } from "../studio/state.js";
/** @import { UnsavedCopy } from "../studio/types.js" */
import { choose, openDialog } from "../ui/dialog.js";
import { button, el } from "../ui/dom.js";
import { dateAndTime } from "../ui/format.js";
import { notify } from "../ui/notices.js";
import { Observable, whenChanged } from "../ui/observable.js";
import { replacePatch } from "./patches.js";

/** The studio copies a patch a moment after another has taken its place. */
const COPY_DELAY_MS = 1000;

/** How the studio names a copy in which only knobs and switches had moved. */
const KNOBS_ONLY = /\.knobs(-\d+)?$/;

const copies = new Observable(/** @type {UnsavedCopy[]} */ ([]));

/** It shows only while there is something to offer. */
export function unsavedButton() {
  const element = button({ class: "warning" }, browse, el("i"), "Unsaved work");
  copies.subscribe(({ length }) => {
    element.hidden = length === 0;
  });
  connectionError.subscribe(async (error) => {
    if (error) return;
    const known = copies.value[0]?.time ?? 0;
    await refresh();
    if ((copies.value[0]?.time ?? 0) > known)
      notify("Press Unsaved work to get back what was not saved.");
  });
  const followPiece = whenChanged(() => setTimeout(refresh, COPY_DELAY_MS));
  patch.subscribe(({ file, title }) => followPiece([file, title]));
  return element;
}

async function refresh() {
  const listed = await ask({ command: "unsaved" }).catch(() => copies.value);
  copies.set(/** @type {UnsavedCopy[]} */ (listed));
}

async function browse() {
  await refresh();
  const row = (/** @type {UnsavedCopy} */ { name, title, time }) => {
    const restore = () => {
      dialog.close();
      replacePatch({ command: "restore", name });
    };
    const discard = async () => {
      const warning = `This may be the only copy of ${title || name}.`;
      if (!(await choose("Discard it?", warning, "Discard"))) return;
      if ((await tell({ command: "discard", name })) !== undefined) element.remove();
      await refresh();
      if (copies.value.length === 0) dialog.close();
    };
    const when = dateAndTime(time);
    const element = el(
      "div",
      { class: "actions" },
      el(
        "b",
        {},
        title || name,
        el("p", {}, KNOBS_ONLY.test(name) ? `${when} · knobs only` : when),
      ),
      button({ "aria-label": `Restore ${name}` }, restore, "Restore"),
      button({ class: "danger", "aria-label": `Discard ${name}` }, discard, "Discard"),
    );
    return element;
  };
  const note = el(
    "p",
    {},
    "Each stays until you restore and save it, or discard it. Of those with knobs only, a patch keeps its last five.",
  );
  const body = el("div", { class: "body" }, note, ...copies.value.map(row));
  const dialog = openDialog("Unsaved work", "narrow", body);
}
