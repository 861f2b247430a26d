// Line drawings on a grid of 20, so that no symbol depends on the fonts at hand.

import { button, svg } from "./dom.js";

const PATHS = {
  add: "M10 4v12M4 10h12",
  camera: "M2.5 5.5h10.5v9h-10.5zM13 9l4.5-2.5v7L13 11",
  clip: "M3 4h14v12H3zM6.5 4v12M13.5 4v12M3 8h3.5M3 12h3.5M13.5 8H17M13.5 12H17",
  close: "M5 5l10 10M15 5L5 15",
  download: "M10 3.5v9M6 9l4 4 4-4M4 16.5h12",
  fold: "M6 8l4 4 4-4",
  full: "M3.5 7.5v-4h4M12.5 3.5h4v4M16.5 12.5v4h-4M7.5 16.5h-4v-4",
  more: "M4.5 10h.5M9.75 10h.5M15 10h.5",
  next: "M8 5l5 5-5 5",
  pause: "M7 4.5v11M13 4.5v11",
  pen: "M3.5 16.5l1-4 9-9 3 3-9 9zM11.5 5.5l3 3",
  play: "M6.5 4.5v11l9-5.5z",
  previous: "M12 5l-5 5 5 5",
  redo: "M12.5 4l4 4-4 4M16.5 8H8a4 4 0 0 0 0 8h3",
  still: "M2.5 6.5h3.5l1.5-2h5l1.5 2h3.5v9.5h-15zM10 8.5a2.5 2.5 0 1 0 .01 0",
  undo: "M7.5 4l-4 4 4 4M3.5 8H12a4 4 0 0 1 0 8H9",
};

/** @param {keyof typeof PATHS} name */
export function icon(name) {
  const attributes = { class: "icon", viewBox: "0 0 20 20", "aria-hidden": "true" };
  return svg("svg", attributes, svg("path", { d: PATHS[name] }));
}

/**
 * @param {keyof typeof PATHS} name
 * @param {string} label
 * @param {() => unknown} press
 */
export function iconButton(name, label, press) {
  return button({ class: `quiet ${name}`, "aria-label": label, title: label }, press, icon(name));
}
