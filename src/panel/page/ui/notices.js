// Short messages that say what has happened, or has been refused.

import { el } from "./dom.js";

const SECONDS = { info: 4, fault: 8 };

const container = el("div", { class: "notices", role: "status" });
document.body.append(container);

/**
 * There is one notice at a time, so a refused drag does not bury the page.
 * @param {string} text
 * @param {keyof typeof SECONDS} kind
 */
export function notify(text, kind = "info") {
  const notice = el("p", { class: kind }, text);
  container.replaceChildren(notice);
  setTimeout(() => notice.remove(), SECONDS[kind] * 1000);
}

/** @param {unknown} error */
export function notifyError(error) {
  notify(error instanceof Error ? error.message : String(error), "fault");
}
