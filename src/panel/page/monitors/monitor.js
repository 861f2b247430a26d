// A screen with a caption under it.

/** @import { MonitorRequest } from "../studio/types.js" */
import { el } from "../ui/dom.js";

export class Monitor {
  #canvas;
  #context;
  /** Pictures decode side by side, and one that is overtaken must not be shown. */
  #received = 0;
  #shown = 0;

  /**
   * @param {string} name
   * @param {() => MonitorRequest | null} request What it asks the studio for.
   * @param {...import("../ui/dom.js").Child} caption
   */
  constructor(name, request, ...caption) {
    this.request = request;
    this.#canvas = el("canvas", { role: "img", "aria-label": `${name} picture` });
    this.#context = this.#canvas.getContext("bitmaprenderer");
    this.screen = el("div", { class: "screen" }, this.#canvas);
    const attributes = { class: "monitor", "aria-label": name };
    this.element = el("figure", attributes, this.screen, el("figcaption", {}, ...caption));
  }

  /** @param {Blob} jpeg */
  async draw(jpeg) {
    const number = ++this.#received;
    const picture = await createImageBitmap(jpeg);
    if (number < this.#shown || !this.request()) return picture.close();
    this.#shown = number;
    if (this.#canvas.width !== picture.width) this.#canvas.width = picture.width;
    if (this.#canvas.height !== picture.height) this.#canvas.height = picture.height;
    this.#context?.transferFromImageBitmap(picture);
    this.#canvas.hidden = false;
  }

  clear() {
    this.#canvas.hidden = true;
  }
}
