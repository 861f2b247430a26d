// The drawing of a knob: its arc, its pointer, and the mark of its modulation.

import { svg } from "../ui/dom.js";

const SWEEP_DEGREES = 270;

export function knobFace() {
  const lit = svg("path", { class: "lit" });
  const pointer = svg("path", { class: "pointer", d: "M0 -5V-11.5" });
  const swing = svg("path", { class: "swing" });
  const mark = svg("circle", { class: "mark", cy: -22, r: 2.4 });
  const element = svg(
    "svg",
    { viewBox: "-25 -25 50 46", "aria-hidden": "true" },
    svg("path", { class: "track", d: arc(17.5, 0, 1) }),
    lit,
    svg("circle", { class: "cap", r: 13.5 }),
    pointer,
    swing,
    mark,
  );
  let [start, place] = [Number.NaN, 0];
  return {
    element,
    /**
     * @param {number} origin Where on the travel the arc starts.
     * @param {number} travel
     */
    point(origin, travel) {
      // Every change of cable shows every knob again, and most have not moved.
      if (origin === start && travel === place) return;
      [start, place] = [origin, travel];
      lit.setAttribute("d", arc(17.5, origin, travel));
      pointer.setAttribute("transform", `rotate(${degrees(travel)})`);
    },
    /** @param {number | undefined} travel */
    mark(travel) {
      element.classList.toggle("marked", travel !== undefined);
      if (travel === undefined) return;
      swing.setAttribute("d", arc(22, place, travel));
      mark.setAttribute("transform", `rotate(${degrees(travel)})`);
    },
  };
}

/** @param {number} travel */
function degrees(travel) {
  return (travel - 0.5) * SWEEP_DEGREES;
}

/**
 * @param {number} radius
 * @param {number} from
 * @param {number} to
 */
function arc(radius, from, to) {
  const [start, end] = [Math.min(from, to), Math.max(from, to)].map(degrees);
  const point = (/** @type {number} */ angle) => {
    const radians = (angle * Math.PI) / 180;
    return `${(radius * Math.sin(radians)).toFixed(2)} ${(-radius * Math.cos(radians)).toFixed(2)}`;
  };
  return `M${point(start)}A${radius} ${radius} 0 ${Number(end - start > 180)} 1 ${point(end)}`;
}
