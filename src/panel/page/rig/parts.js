// Small parts that the sections of the Rig view share.

/** @import { Health } from "../studio/lamps.js" */
import { el, setText } from "../ui/dom.js";

/**
 * @param {string} title
 * @param {HTMLElement | null} tool It stands beside the title.
 * @param {...HTMLElement} content
 */
export function section(title, tool, ...content) {
  const heading = el("header", {}, el("h2", {}, title), tool);
  return el("section", { "aria-label": title }, heading, ...content);
}

/**
 * A widget under its legend.
 * @param {string} legend
 * @param {HTMLElement} widget
 */
export function field(legend, widget) {
  const heading = el("span", { class: "legend", title: legend }, legend);
  return el("div", { class: "field" }, heading, widget);
}

/** A lamp, and what it means. */
export function stateLine() {
  const words = el("span");
  const element = el("p", {}, el("i"), words);
  return {
    element,
    /**
     * @param {Health} health
     * @param {string} text
     */
    show(health, text) {
      element.className = `state ${health}`;
      setText(words, text);
    },
  };
}
