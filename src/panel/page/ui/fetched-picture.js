// Pictures that the studio may be slow to give. Only those in view are asked for, and only two at a
// time, since a browser has just six connections for all of the page's requests.

import { el } from "./dom.js";

const MOST_AT_ONCE = 2;
const RETRY_MS = 2000;

/** @typedef {(signal: AbortSignal) => Promise<void>} Load */

/** @type {Map<Load, Element>} */
const waiting = new Map();
/** @type {Map<Load, AbortController>} */
const loading = new Map();

/**
 * It is blank until its picture comes. If that is refused, it says so, with the reason as its title.
 * @param {string} address
 */
export function fetchedPicture(address) {
  const element = el("div", { class: "fetched-picture", "aria-busy": "true" });

  /** @type {Load} */
  async function load(signal) {
    try {
      const answer = await fetch(address, { signal });
      if (answer.status === 503) throw new Error("The studio is busy.");
      element.append(answer.ok ? image(await answer.blob()) : refusal((await answer.json()).error));
      element.removeAttribute("aria-busy");
      visibility.disconnect();
    } catch {
      if (signal.aborted) return;
      // Observing afresh asks again, if it is then still in view.
      visibility.disconnect();
      setTimeout(() => visibility.observe(element), RETRY_MS);
    }
  }

  const visibility = new IntersectionObserver((entries) => {
    if (!entries.at(-1)?.isIntersecting) cancel(load);
    else if (!loading.has(load)) waiting.set(load, element);
    // The others that have just left the view go first, so that none of them is started.
    setTimeout(startLoads);
  });
  visibility.observe(element);
  return element;
}

/** From the top of the page down. */
function startLoads() {
  const inOrder = [...waiting].sort(([, a], [, b]) =>
    a.compareDocumentPosition(b) & Node.DOCUMENT_POSITION_FOLLOWING ? -1 : 1,
  );
  for (const [load] of inOrder.slice(0, MOST_AT_ONCE - loading.size)) {
    const controller = new AbortController();
    waiting.delete(load);
    loading.set(load, controller);
    load(controller.signal).then(() => {
      if (!controller.signal.aborted) loading.delete(load);
      startLoads();
    });
  }
}

/** @param {Load} load */
function cancel(load) {
  loading.get(load)?.abort();
  loading.delete(load);
  waiting.delete(load);
}

/** @param {Blob} blob */
function image(blob) {
  const element = el("img", { alt: "", draggable: "false", src: URL.createObjectURL(blob) });
  element.addEventListener("load", () => URL.revokeObjectURL(element.src));
  return element;
}

/** @param {{ cause: string }} fault */
function refusal({ cause }) {
  return el("i", { title: cause }, "No picture");
}
