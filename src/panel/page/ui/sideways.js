// A row that may be longer than its place.

/**
 * Has an ordinary wheel scroll the row. Gives a function that brings children into view, now and
 * whenever the row is laid out anew. If they do not all fit, the last wins.
 * @param {HTMLElement} row
 */
export function scrollSideways(row) {
  const scroll = (/** @type {WheelEvent} */ event) => {
    if (event.ctrlKey || event.deltaX !== 0 || row.scrollWidth <= row.clientWidth) return;
    event.preventDefault();
    row.scrollLeft += event.deltaY;
  };
  row.addEventListener("wheel", scroll, { passive: false });

  /** @type {(Element | null | undefined)[]} */
  let wanted = [];
  const reveal = (children = wanted) => {
    wanted = children;
    for (const child of wanted) child?.scrollIntoView({ block: "nearest", inline: "nearest" });
  };
  new ResizeObserver(() => reveal()).observe(row);
  return reveal;
}
