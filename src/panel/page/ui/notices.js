// Short messages that say what has happened, or has been refused.

import { el } from "./dom.js";

const SECONDS = { info: 4, caution: 8, fault: 8 };

/** For this long a refusal or a caution stays beside good news, such as that the rest of the patch was saved. */
const FRESH_MS = 2000;
let refusedAt = -Infinity;

const container = el("div", { class: "notices", role: "status" });
document.body.append(container);

/**
 * There is one notice of each kind at most, so a refused drag does not bury the page.
 * @param {string} text
 * @param {keyof typeof SECONDS} kind
 */
export function notify(text, kind = "info") {
  const notice = el("p", { class: kind }, text);
  const isBeside = kind === "info" && performance.now() - refusedAt < FRESH_MS;
  if (kind !== "info") refusedAt = performance.now();
  container.replaceChildren(...(isBeside ? container.querySelectorAll(":not(.info)") : []), notice);
  setTimeout(() => notice.remove(), SECONDS[kind] * 1000);
}

/** @param {unknown} error */
export function notifyError(error) {
  notify(error instanceof Error ? error.message : String(error), "fault");
}
