// Lists that change while they are in use, without taking away the focus, a drag or an open menu.

/**
 * @template Item
 * @typedef {{ element: Element, show?: (item: Item) => void, remove?: () => void }} Row
 */

/**
 * Makes a function that shows items as the children of `parent`. An item keeps its row for as long
 * as it keeps its key.
 * @template Item
 * @param {Element} parent
 * @param {(item: Item, index: number) => unknown} keyOf
 * @param {(item: Item, index: number) => Row<Item>} makeRow
 * @returns {(items: Item[]) => void}
 */
export function keyedList(parent, keyOf, makeRow) {
  /** @type {Map<string, Row<Item>>} */
  let rows = new Map();
  return (items) => {
    const before = rows;
    rows = new Map();
    for (const [index, item] of items.entries()) {
      const key = JSON.stringify(keyOf(item, index));
      const row = rows.get(key) ?? before.get(key) ?? makeRow(item, index);
      rows.set(key, row);
      row.show?.(item);
    }
    for (const [key, row] of before) if (!rows.has(key)) row.remove?.();
    const elements = [...rows.values()].map(({ element }) => element);
    arrange(parent, elements);
  };
}

/**
 * Moves no child that is in its place, since that would end a drag on it.
 * @param {Element} parent
 * @param {Element[]} children
 */
export function arrange(parent, children) {
  const kept = new Set(children);
  for (const child of [...parent.children]) if (!kept.has(child)) child.remove();
  for (const [index, child] of children.entries()) {
    if (parent.children[index] !== child)
      parent.insertBefore(child, parent.children[index] ?? null);
  }
}
