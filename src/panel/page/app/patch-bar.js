// The bar along the top: the view, the patch, its history, saving, media and recording, with their shortcuts.

import { browseMedia } from "../dialogs/media.js";
import { browsePatches, retitle, save, saveAs } from "../dialogs/patches.js";
import { unsavedButton } from "../dialogs/unsaved.js";
import { recordButton } from "../perform/program-buttons.js";
import { listShortcuts } from "../perform/shortcuts.js";
import { tell } from "../studio/connection.js";
import { history, patch } from "../studio/state.js";
import { VIEWS, view } from "../studio/view.js";
import { segments } from "../ui/choice.js";
import { button, commitTyping, el, setText, takesTyping } from "../ui/dom.js";
import { icon, iconButton } from "../ui/icons.js";
import { notify } from "../ui/notices.js";
import { summaryLamp } from "./status-bar.js";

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
  // A phone has no room for these until they are asked for.
  const tools = el(
    "div",
    { class: "patch-tools" },
    unsavedButton(),
    el("div", { class: "group" }, undo, redo),
    el("div", { class: "group" }, saveButton, saveAsButton),
    el(
      "div",
      { class: "group" },
      button({ title: "Media" }, browseMedia, icon("clip"), "Media"),
      button({ title: "Still" }, grab, icon("still"), "Still"),
      recordButton(),
    ),
  );
  return el(
    "header",
    {},
    el("h1", {}, "Owego"),
    viewChooser(),
    button({}, browsePatches, "Patches"),
    patchTitle(),
    summaryLamp(),
    moreButton(tools),
    tools,
    iconButton("keys", "Keyboard shortcuts", listShortcuts),
  );
}

/** @param {HTMLElement} tools They show until the next press elsewhere. */
function moreButton(tools) {
  const element = iconButton("more", "More tools", () => {
    element.ariaExpanded = String(element.ariaExpanded !== "true");
  });
  element.ariaExpanded = "false";
  document.addEventListener("pointerdown", (event) => {
    const path = event.composedPath();
    if (!path.includes(element) && !path.includes(tools)) element.ariaExpanded = "false";
  });
  return element;
}

function viewChooser() {
  const chooser = segments("Page", ["Workbench", "Perform"], (index) => view.set(VIEWS[index]));
  view.subscribe((name) => chooser.show(VIEWS.indexOf(name)));
  return chooser.element;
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
