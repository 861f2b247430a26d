// A numbered list whose rows can be moved up and down.

import { el, setText } from "./dom.js";
import { iconButton } from "./icons.js";
import { keyedList } from "./list.js";
import { once } from "./once.js";

/**
 * Places count from 1.
 * @template Item
 * @param {object} kind
 * @param {(item: Item) => unknown} kind.keyOf
 * @param {(item: Item) => string} kind.nameOf
 * @param {(item: Item, place: number) => Promise<unknown>} kind.move
 * @param {(item: Item) => { heading: Element, tools?: Element[], show: (item: Item) => void }} kind.makeRow
 */
export function orderedList({ keyOf, nameOf, move, makeRow }) {
  const element = el("ol", { class: "ordered" });
  /** @type {Item[]} */
  let items = [];

  /** @param {Item} item */
  function row(item) {
    const { heading, tools, show } = makeRow(item);
    const placeNow = () => items.indexOf(item) + 1;
    const arrow = (/** @type {"up" | "down"} */ way, /** @type {number} */ step) =>
      once(iconButton(way, way, () => move(item, placeNow() + step)));
    const [number, up, down] = [el("span", { class: "place" }), arrow("up", -1), arrow("down", 1)];
    return {
      element: el(
        "li",
        {},
        number,
        heading,
        up,
        down,
        tools && el("div", { class: "row-tools" }, ...tools),
      ),
      /** @param {Item} latest */
      show(latest) {
        item = latest;
        setText(number, String(placeNow()));
        up.ariaLabel = up.title = `Move ${nameOf(item)} up`;
        down.ariaLabel = down.title = `Move ${nameOf(item)} down`;
        up.disabled = placeNow() === 1;
        down.disabled = placeNow() === items.length;
        show(item);
      },
    };
  }
  const showRows = keyedList(element, keyOf, row);
  return {
    element,
    /** @param {Item[]} latest */
    show(latest) {
      // A row loses the focus as it moves.
      const focused = document.activeElement;
      items = latest;
      showRows(items);
      if (focused instanceof HTMLElement && focused !== document.activeElement) focused.focus();
    },
  };
}
