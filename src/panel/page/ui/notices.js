// Brief word of what has happened, or has been refused.

import { el } from "./dom.js";

const SECONDS = { news: 4, fault: 8 };

const board = el("div", { class: "notices", role: "status" });
document.body.append(board);

/**
 * There is one notice at a time, so a refused drag does not bury the page.
 * @param {string} text
 * @param {keyof typeof SECONDS} kind
 */
export function notify(text, kind = "news") {
  const notice = el("p", { class: kind }, text);
  board.replaceChildren(notice);
  setTimeout(() => notice.remove(), SECONDS[kind] * 1000);
}

/** @param {unknown} error */
export function complain(error) {
  notify(error instanceof Error ? error.message : String(error), "fault");
}
