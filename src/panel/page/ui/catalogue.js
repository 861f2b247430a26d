// A dialog of cards in categories, to search and pick one from.

import { openDialog, searchBox } from "./dialog.js";
import { button, el, setText } from "./dom.js";
import { keyedList } from "./list.js";

/**
 * @typedef {object} Card
 * @property {string} category
 * @property {string} name
 * @property {string} about
 * @property {string} [note]
 * @property {string} [className] A class.
 * @property {() => HTMLElement} [picture]
 * @property {() => unknown} pick
 */

/**
 * Gives the dialog, and a function that changes its cards while it is open.
 * @param {string} title
 * @param {string[]} categories
 * @param {Card[]} cards
 * @param {...HTMLElement} tools
 */
export function openCatalogue(title, categories, cards, ...tools) {
  const choose = (/** @type {Card} */ { pick }) => {
    dialog.close();
    pick();
  };
  const groups = categories.map((category) => {
    const [heading, row] = [el("h3", {}, category), el("div", { class: "cards" })];
    const show = keyedList(
      row,
      (/** @type {Card} */ card) => card,
      (card) => ({ element: cardButton(card, () => choose(card)) }),
    );
    return { category, parts: [heading, row], show };
  });
  const none = el("p", { role: "status" });
  const list = el("div", { class: "body" }, ...groups.flatMap(({ parts }) => parts), none);

  /** @type {(...texts: string[]) => boolean} */
  let matches = () => true;
  /** In the order shown. @type {Card[]} */
  let found = [];
  function show(latest = cards) {
    cards = latest;
    const all = cards.filter(({ name, about, note = "" }) => matches(name, about, note));
    // A card that is called what was typed comes before one that only mentions it.
    const isNamed = (/** @type {Card} */ { name, note = "" }) => Number(matches(name, note));
    all.sort((a, b) => isNamed(b) - isNamed(a));
    found = [];
    for (const group of groups) {
      const row = all.filter(({ category }) => category === group.category);
      group.show(row);
      for (const part of group.parts) part.hidden = row.length === 0;
      found.push(...row);
    }
    none.hidden = found.length > 0 || cards.length === 0;
    setText(none, none.hidden ? "" : "Nothing matches.");
  }
  const search = searchBox("Search", (wanted) => {
    matches = wanted;
    show();
    list.scrollTop = 0;
  });
  search.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || event.isComposing || !search.value.trim()) return;
    // The key would go on to press whatever has the focus once the dialog has closed.
    event.preventDefault();
    if (found.length > 0) choose(found[0]);
  });
  const dialog = openDialog(title, "wide", el("div", { class: "tools" }, search, ...tools), list);
  return { dialog, show };
}

/**
 * @param {Card} card
 * @param {() => unknown} press
 */
function cardButton({ name, about, note, className = "", picture }, press) {
  const attributes = { class: `card ${className}`, "aria-label": name, title: about };
  const text = [el("b", {}, name), el("span", {}, about), note && el("small", {}, note)];
  return button(attributes, press, picture?.(), ...text);
}
