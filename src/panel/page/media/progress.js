// How each upload is getting on. One that fails stays, with its reason, until it is closed.

import { el, setText } from "../ui/dom.js";
import { fileSize } from "../ui/format.js";
import { iconButton } from "../ui/icons.js";

export const uploadList = el("div", { class: "uploads" });

// Leaving the page would cut off an upload.
addEventListener("beforeunload", (event) => {
  if (uploadList.querySelector("progress")) event.preventDefault();
});

export class Progress {
  #cancelled = new AbortController();
  #words = el("p", {}, "Waiting…");
  #file;
  #bar;
  #button;
  #element;

  /** @param {File} file */
  constructor(file) {
    const { name, size } = file;
    this.#file = file;
    this.#bar = el("progress", { max: size, value: 0, "aria-label": `Upload of ${name}` });
    this.#button = iconButton("close", `Cancel ${name}`, () => this.close());
    const about = el("div", {}, el("b", { title: name }, name), this.#words, this.#bar);
    this.#element = el("div", { class: "prompt upload" }, about, this.#button);
    uploadList.append(this.#element);
  }

  /** Is aborted when the user cancels. */
  get signal() {
    return this.#cancelled.signal;
  }

  /** @param {number} bytes */
  showSent(bytes) {
    this.#bar.value = bytes;
    setText(this.#words, `${fileSize(bytes)} of ${fileSize(this.#file.size)}`);
  }

  /** It is too late to cancel. */
  showOpening() {
    this.#bar.value = this.#file.size;
    this.#button.disabled = true;
    setText(this.#words, "Opening…");
  }

  /** @param {unknown} error */
  showFailure(error) {
    const reason = error instanceof Error ? error.message : String(error);
    this.#bar.remove();
    this.#words.replaceWith(el("p", { class: "refusal", role: "alert" }, reason));
    this.#button.disabled = false;
    this.#button.ariaLabel = this.#button.title = `Dismiss ${this.#file.name}`;
  }

  close() {
    this.#cancelled.abort();
    this.#element.remove();
  }
}
