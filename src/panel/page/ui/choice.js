// One of a few, as a row of buttons or as a menu.

import { button, el, setPressed } from "./dom.js";

/** @typedef {{ element: HTMLElement, show: (index: number) => void }} Choice */

/**
 * @param {string} name
 * @param {string[]} words
 * @param {(index: number) => unknown} pick
 * @returns {Choice}
 */
export function segments(name, words, pick) {
  const buttons = words.map((word, index) => button({}, () => pick(index), word));
  return {
    element: el("div", { class: "segments", role: "group", "aria-label": name }, ...buttons),
    show(chosen) {
      for (const [index, one] of buttons.entries()) setPressed(one, index === chosen);
    },
  };
}

/**
 * @param {string} name
 * @param {string[]} words
 * @param {(index: number) => unknown} pick
 * @returns {Choice}
 */
export function menu(name, words, pick) {
  const options = words.map((word) => el("option", {}, word));
  const element = el("select", { "aria-label": name }, ...options);
  element.addEventListener("change", () => pick(element.selectedIndex));
  return {
    element,
    show(chosen) {
      element.selectedIndex = chosen;
    },
  };
}

/**
 * A choice that is this browser's own, and so shows itself at once. It starts at the first.
 * @param {typeof menu} make
 * @param {string} name
 * @param {string[]} words
 * @param {(index: number) => unknown} pick
 */
export function local(make, name, words, pick) {
  const choice = make(name, words, (index) => {
    choice.show(index);
    pick(index);
  });
  choice.show(0);
  return choice;
}
