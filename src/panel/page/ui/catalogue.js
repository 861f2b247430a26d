// A dialog of cards in categories, to search and pick one from.

import { openDialog, searchBox } from "./dialog.js";
import { button, el } from "./dom.js";
import { arrange, keyedList } from "./list.js";
/** @import { Matches } from "./search.js" */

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
  const none = el("p", { role: "status" }, "Nothing matches.");
  const list = el("div", { class: "body" });

  /** @type {Matches} */
  let matches = () => true;
  /** @type {Card | undefined} */
  let first;
  function show(latest = cards) {
    cards = latest;
    const found = cards.filter(({ name, about, note = "" }) => matches(name, about, note));
    found.sort((a, b) => distance(a, matches) - distance(b, matches));
    first = found[0];
    for (const group of groups) {
      const row = found.filter(({ category }) => category === group.category);
      group.show(row);
      for (const part of group.parts) part.hidden = row.length === 0;
    }
    // What Enter would choose is at the top.
    const isFirst = (/** @type {{ category: string }} */ { category }) =>
      Number(!matches("") && category === first?.category);
    const ordered = [...groups].sort((a, b) => isFirst(b) - isFirst(a));
    arrange(list, [...ordered.flatMap(({ parts }) => parts), none]);
    none.hidden = found.length > 0 || cards.length === 0;
  }
  const narrow = (/** @type {Matches} */ wanted) => {
    matches = wanted;
    show();
    list.scrollTop = 0;
  };
  const search = searchBox("Search", narrow, () => first && choose(first));
  const dialog = openDialog(title, "wide", el("div", { class: "tools" }, search, ...tools), list);
  return { dialog, show };
}

/**
 * Least for a card that is called just what was typed, and most for one that only mentions it.
 * @param {Card} card
 * @param {Matches} matches
 */
function distance({ name, note = "" }, matches) {
  const fitting = ["", name, note].find((text) => matches(text));
  return fitting?.length ?? Number.MAX_SAFE_INTEGER;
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
