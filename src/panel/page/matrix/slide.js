// One input's slide switch. It runs down its column and stops at one source, as on the ETC's matrix.

/** @import { AxisEntry } from "./axes.js" */
import { clamp } from "../controls/scale.js";
import { plug } from "../studio/edits.js";
import { select } from "../studio/selection.js";
import { el } from "../ui/dom.js";
import { onDeliberateDrag } from "../ui/drag.js";
import { TAP_PIXELS } from "../ui/taps.js";

/**
 * @param {AxisEntry} column
 * @param {AxisEntry[]} rows
 * @param {(row: number | undefined) => void} point Is told which row the pointer is on.
 */
export function slide({ id, cable }, rows, point) {
  const patchedRow = rows.findIndex((row) => row.id === cable);
  const pin = el("i", { class: `pin ${rows[patchedRow]?.className}`, hidden: patchedRow < 0 });
  const element = el("div", {
    class: "slide",
    role: "slider",
    tabindex: 0,
    "aria-label": `${id} source`,
    "aria-orientation": "vertical",
    "aria-valuemin": 0,
    "aria-valuemax": rows.length,
    "aria-valuenow": patchedRow + 1,
    "aria-valuetext": cable ?? "none",
  });
  element.append(pin);

  const place = (/** @type {number} */ row) => element.style.setProperty("--row", String(row));
  const rowAt = (/** @type {MouseEvent} */ { clientY }) => {
    const { top, height } = element.getBoundingClientRect();
    return clamp(Math.floor(((clientY - top) / height) * rows.length), 0, rows.length - 1);
  };
  /** Choosing the source that it has pulls the cable out. */
  const choose = (/** @type {number} */ row) => plug(id, row === patchedRow ? null : rows[row].id);
  place(Math.max(patchedRow, 0));

  element.addEventListener("focus", () => select("control", id));
  element.addEventListener("pointermove", (event) => point(rowAt(event)));
  element.addEventListener("pointerleave", () => point(undefined));
  element.addEventListener("click", (event) => event.target === element && choose(rowAt(event)));

  // The cable moves only when the pin is let go, so the sources on the way never go on screen.
  onDeliberateDrag(pin, (press) => {
    let [row, hasLeft] = [patchedRow, false];
    element.classList.add("held");
    return {
      move(event) {
        row = rowAt(event);
        hasLeft ||= row !== patchedRow || Math.abs(event.x - press.x) > TAP_PIXELS;
        place(row);
      },
      async end(completed) {
        element.classList.remove("held");
        if (completed && (row !== patchedRow || !hasLeft)) await choose(row);
        place(patchedRow);
      },
    };
  });

  element.addEventListener("keydown", (event) => {
    const step = Number(event.key === "ArrowDown") - Number(event.key === "ArrowUp");
    if (step === 0 && event.key !== "Delete" && event.key !== "Backspace") return;
    event.preventDefault();
    if (rows[patchedRow + step]) choose(patchedRow + step);
  });
  return element;
}
