// A few of the inspector's tools under one heading.

import { el } from "../ui/dom.js";

/**
 * @param {string} legend
 * @param {...HTMLElement} tools
 */
export function toolGroup(legend, ...tools) {
  const heading = el("span", { class: "legend" }, legend);
  return el("div", { class: "tool-group" }, heading, el("div", {}, ...tools));
}
