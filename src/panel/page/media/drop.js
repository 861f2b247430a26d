// Takes files that are dropped anywhere on the page, and says beforehand where they will play.

import { defaultInput } from "../studio/rig.js";
import { el, setText } from "../ui/dom.js";
import { notifyError } from "../ui/notices.js";
import { addFiles } from "./add.js";

/** A browser repeats `dragover` well within this time, for as long as the drag is over the page. */
const DRAG_GONE_MS = 700;

export function dropHint() {
  const words = el("p");
  const element = el("div", { class: "drop-hint", hidden: true }, words);
  let timer = 0;
  const hide = () => {
    element.hidden = true;
    document.querySelector(".drop-target")?.classList.remove("drop-target");
  };

  document.addEventListener("dragover", (event) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    event.dataTransfer.dropEffect = "copy";
    hide();
    element.hidden = false;
    targetOf(event)?.classList.add("drop-target");
    setText(words, `Drop to play on input ${inputFor(event)}`);
    clearTimeout(timer);
    timer = setTimeout(hide, DRAG_GONE_MS);
  });
  document.addEventListener("drop", (event) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    // The browser would leave the page to show the file.
    event.preventDefault();
    hide();
    const items = [...event.dataTransfer.items].filter(({ kind }) => kind === "file");
    const plain = items.filter((item) => !item.webkitGetAsEntry()?.isDirectory);
    if (plain.length < items.length)
      notifyError("A folder cannot be dropped. Open it, and drop the files that are in it.");
    const files = plain.flatMap((item) => item.getAsFile() ?? []);
    addFiles(files, inputFor(event));
    // A list of files would be out of date, and no upload can be cancelled from behind a dialog.
    const list = document.querySelector("dialog.wide");
    if (list instanceof HTMLDialogElement) list.close();
  });
  return element;
}

/**
 * The card or dialog of one input, if the drag is over one.
 * @param {DragEvent} event
 */
function targetOf({ target }) {
  return target instanceof Element ? target.closest("[data-input]") : null;
}

/** @param {DragEvent} event */
function inputFor(event) {
  return targetOf(event)?.getAttribute("data-input") ?? defaultInput();
}
