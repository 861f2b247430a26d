// A row that may be longer than its place.

/**
 * Has an ordinary wheel scroll the row. Gives a function that brings one of its children into view.
 * @param {HTMLElement} row
 */
export function scrollSideways(row) {
  const scroll = (/** @type {WheelEvent} */ event) => {
    if (event.ctrlKey || event.deltaX !== 0 || row.scrollWidth <= row.clientWidth) return;
    event.preventDefault();
    row.scrollLeft += event.deltaY;
  };
  row.addEventListener("wheel", scroll, { passive: false });
  return (/** @type {Element | null | undefined} */ child) =>
    child?.scrollIntoView({ block: "nearest", inline: "nearest" });
}
