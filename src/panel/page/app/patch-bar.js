// The bar along the top: the patch, its history, saving, media and recording, with their shortcuts.

import { browseMedia } from "../dialogs/media.js";
import { browsePatches, retitle, save, saveAs } from "../dialogs/patches.js";
import { unsavedButton } from "../dialogs/unsaved.js";
import { describeFault, tell } from "../studio/connection.js";
import { history, patch, status } from "../studio/state.js";
import { button, commitTyping, el, setPressed, setText, takesTyping } from "../ui/dom.js";
import { clock } from "../ui/format.js";
import { icon, iconButton } from "../ui/icons.js";
import { notify, notifyError } from "../ui/notices.js";

export function patchBar() {
  const [undo, redo] = /** @type {const} */ (["undo", "redo"]).map(historyButton);
  const [saveButton, saveAsButton] = [savingButton("Save", save), savingButton("Save as", saveAs)];
  document.addEventListener("keydown", (event) => {
    if (!(event.ctrlKey || event.metaKey) || document.querySelector("dialog")) return;
    const key = event.key.toLowerCase();
    if (key === "s") (event.shiftKey ? saveAsButton : saveButton).click();
    else if (takesTyping(event.target)) return;
    else if (key === "z") (event.shiftKey ? redo : undo).click();
    else if (key === "y") redo.click();
    else return;
    event.preventDefault();
  });
  return el(
    "header",
    {},
    el("h1", {}, "Owego"),
    button({}, browsePatches, "Patches"),
    patchTitle(),
    unsavedButton(),
    el("div", { class: "group" }, undo, redo),
    el("div", { class: "group" }, saveButton, saveAsButton),
    el(
      "div",
      { class: "group" },
      button({}, browseMedia, icon("clip"), "Media"),
      button({}, grab, icon("still"), "Still"),
      recordButton(),
    ),
  );
}

/**
 * The studio takes commands in order, so a value that is still being typed is saved too.
 * @param {string} label
 * @param {() => unknown} write
 */
function savingButton(label, write) {
  const press = () => {
    commitTyping();
    write();
  };
  return button({}, press, label);
}

function patchTitle() {
  const [title, note] = [el("b"), el("span")];
  const refresh = () => {
    const { name, title: given } = patch.value;
    setText(title, given || name || "Untitled");
    setText(note, history.value.unsaved ? "not saved" : "");
    document.title = `${title.textContent} – Owego`;
  };
  patch.subscribe(refresh);
  history.subscribe(refresh);
  const titleButton = button({ class: "quiet", title: "Change the title" }, retitle, title);
  return el("div", { class: "title" }, titleButton, note);
}

/** @param {"undo" | "redo"} command */
function historyButton(command) {
  const label = command === "undo" ? "Undo" : "Redo";
  const element = iconButton(command, label, () => tell({ command }));
  history.subscribe(({ [command]: step }) => {
    element.disabled = step === null;
    element.title = `${label} ${step ?? ""}`;
  });
  return element;
}

async function grab() {
  const file = await tell({ command: "grab" });
  if (file) notify(`The still is in ${file}`);
}

function recordButton() {
  const text = el("span");
  let isRolling = false;
  const press = async () => {
    const on = !isRolling;
    const file = await tell({ command: "record", on });
    if (file && !on) notify(`The recording is in ${file}`);
  };
  const element = button({ class: "record", "aria-label": "Record" }, press, el("i"), text);
  status.subscribe((now) => {
    const { state, seconds = 0, fault } = now?.recording ?? {};
    if (isRolling && fault) notifyError(describeFault(fault));
    isRolling = state === "starting" || state === "recording" || state === "stalled";
    setPressed(element, isRolling);
    setText(text, isRolling ? clock(seconds) : "Record");
  });
  return element;
}
