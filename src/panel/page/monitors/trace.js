// A control voltage at three speeds at once: over seconds, down a field, and along a line.

/** @import { Trace } from "../studio/types.js" */
import { clamp } from "../controls/scale.js";
import { el, setText, svg } from "../ui/dom.js";

const SECONDS = 5;
/** Each strip spans at least this many volts either way. */
const LEAST_RANGE_VOLTS = 6;

export function traceScreen() {
  const [slow, field, line] = [`${SECONDS} s`, "field", "line"].map(strip);
  const volts = el("output");
  /** @type {{ time: number, volts: number }[]} */
  let past = [];
  return {
    element: el("div", { class: "trace" }, slow.element, field.element, line.element, volts),
    clear() {
      past = [];
      for (const one of [slow, field, line]) one.plot([], LEAST_RANGE_VOLTS);
    },
    /** @param {Trace} trace */
    draw(trace) {
      const now = { time: performance.now() / 1000, volts: trace.field[trace.field.length >> 1] };
      past = [...past.filter(({ time }) => now.time - time <= SECONDS), now];
      const all = [...past.map((point) => point.volts), ...trace.field, ...trace.line];
      const rangeVolts = all.some((level) => Math.abs(level) > LEAST_RANGE_VOLTS)
        ? 2 * LEAST_RANGE_VOLTS
        : LEAST_RANGE_VOLTS;
      slow.plot(
        past.map((point) => [1 - (now.time - point.time) / SECONDS, point.volts]),
        rangeVolts,
      );
      field.plot(evenly(trace.field), rangeVolts);
      line.plot(evenly(trace.line), rangeVolts);
      setText(volts, `${now.volts.toFixed(1).replace("-", "−")} V`);
    },
  };
}

/** @param {number[]} levels */
function evenly(levels) {
  return levels.map((level, index) => [index / (levels.length - 1), level]);
}

/** @param {string} name */
function strip(name) {
  const polyline = svg("polyline");
  const frame = {
    viewBox: "0 -1 1 2",
    preserveAspectRatio: "none",
    role: "img",
    "aria-label": name,
  };
  return {
    element: el(
      "div",
      {},
      svg("svg", frame, svg("path", { d: "M0 0H1" }), polyline),
      el("span", {}, name),
    ),
    /**
     * @param {number[][]} points Each is a place from 0 to 1, and volts.
     * @param {number} rangeVolts
     */
    plot(points, rangeVolts) {
      const pairs = points.map(
        ([x, y]) => `${x.toFixed(3)},${clamp(-y / rangeVolts, -1, 1).toFixed(3)}`,
      );
      polyline.setAttribute("points", pairs.join(" "));
    },
  };
}
