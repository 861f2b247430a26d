// A dialog of cards in categories, to search and pick one from.

import { openDialog, searchBox } from "./dialog.js";
import { button, el } from "./dom.js";
import { keyedList } from "./list.js";

/**
 * @typedef {object} Card
 * @property {string} category
 * @property {string} name
 * @property {string} about
 * @property {string} [note]
 * @property {string} [className] A class.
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
  const draw = (/** @type {Card} */ { name, about, note, className = "", pick }) => {
    const press = () => {
      dialog.close();
      pick();
    };
    const attributes = { class: `card ${className}`, "aria-label": name, title: about };
    const text = [el("b", {}, name), el("span", {}, about), note && el("small", {}, note)];
    return { element: button(attributes, press, ...text) };
  };
  const groups = categories.map((category) => {
    const [heading, row] = [el("h3", {}, category), el("div", { class: "cards" })];
    return { category, parts: [heading, row], show: keyedList(row, (card) => card, draw) };
  });
  const none = el("p", {}, "Nothing matches.");

  /** @type {(...texts: string[]) => boolean} */
  let matches = () => true;
  function show(latest = cards) {
    cards = latest;
    const found = cards.filter(({ name, about, note = "" }) => matches(name, about, note));
    for (const group of groups) {
      const row = found.filter(({ category }) => category === group.category);
      group.show(row);
      for (const part of group.parts) part.hidden = row.length === 0;
    }
    none.hidden = found.length > 0 || cards.length === 0;
  }
  const search = searchBox("Search", (wanted) => {
    matches = wanted;
    show();
  });
  const list = el("div", { class: "body" }, ...groups.flatMap(({ parts }) => parts), none);
  const dialog = openDialog(title, "wide", el("div", { class: "tools" }, search, ...tools), list);
  return { dialog, show };
}
