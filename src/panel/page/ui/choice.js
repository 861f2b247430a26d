// One of a few, as a row of buttons or as a menu.

import { button, el, setPressed } from "./dom.js";
import { keyedList } from "./list.js";

/** @typedef {{ element: HTMLElement, show: (index: number) => void }} Choice */
/** @typedef {{ value: string, label: string }} Entry */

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
 * A menu whose entries come and go. It shows the user's choice until `pick` has resolved, and from
 * then on the value that it was last given.
 * @param {string} name
 * @param {(value: string) => Promise<unknown>} pick
 */
export function changingMenu(name, pick) {
  const element = el("select", { "aria-label": name });
  const showEntries = keyedList(
    element,
    (/** @type {Entry} */ entry) => entry,
    ({ value, label }) => ({ element: el("option", { value }, label) }),
  );
  let [confirmed, unanswered] = ["", 0];
  // Setting even the same value would move the highlight of a menu that is open.
  const settle = () => {
    element.ariaBusy = String(unanswered > 0);
    if (unanswered === 0 && element.value !== confirmed) element.value = confirmed;
  };
  element.addEventListener("change", async () => {
    unanswered += 1;
    settle();
    await pick(element.value);
    unanswered -= 1;
    settle();
  });
  return {
    element,
    /**
     * @param {Entry[]} entries
     * @param {string} value It is added if the entries lack it.
     */
    show(entries, value) {
      const isListed = entries.some((entry) => entry.value === value);
      showEntries(isListed ? entries : [...entries, { value, label: value }]);
      confirmed = value;
      settle();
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
