// A main control's knob. It has the travel that a controller's knob would have. Unlike the rack's, it
// takes no wheel, double-click or typing, which on a stage would be slips.

/** @import { Scale } from "../controls/scale.js" */
/** @import { Widget } from "../controls/widget.js" */
/** @import * as Api from "../studio/types.js" */
import { knobFace } from "../controls/face.js";
import { DRAG_THRESHOLD_PIXELS, PAUSE_MS, PIXELS_END_TO_END } from "../controls/knob.js";
import { clamp, formatValue, knobScale, travelOf, valueAt } from "../controls/scale.js";
import { gestureUntilPause, holdGesture, turn } from "../studio/edits.js";
import { el, setText } from "../ui/dom.js";
import { onDrag } from "../ui/drag.js";

/** How much of the travel each key moves. */
const KEYS = new Map([
  ["ArrowUp", 0.01],
  ["ArrowRight", 0.01],
  ["ArrowDown", -0.01],
  ["ArrowLeft", -0.01],
  ["PageUp", 0.1],
  ["PageDown", -0.1],
  ["Home", -1],
  ["End", 1],
]);

/**
 * @param {Api.MainControl} main
 * @param {Api.Knob} control
 * @returns {Widget}
 */
export function mainKnob(main, control) {
  const [face, readout] = [knobFace(), el("span", { class: "readout" })];
  const slider = el("div", { role: "slider", tabindex: 0, "aria-label": main.label }, face.element);
  const burstGesture = gestureUntilPause(PAUSE_MS);
  let dial = dialOf(main, control);
  /** The studio's value, and the one shown, which runs ahead of it while turns are on their way. */
  let [confirmed, shown, unanswered] = [0, 0, 0];

  /** @param {number} value */
  function draw(value) {
    const { scale, travel } = dial;
    shown = value;
    face.point(scale.min < 0 && scale.max > 0 ? travel(0) : 0, travel(value));
    setText(readout, formatValue(scale, value));
    slider.ariaValueMin = String(scale.min);
    slider.ariaValueMax = String(scale.max);
    slider.ariaValueNow = String(value);
    slider.ariaValueText = readout.textContent;
  }

  /**
   * @param {number} travel
   * @param {number} gesture
   */
  async function turnTo(travel, gesture) {
    const value = dial.value(travel);
    if (value === shown) return;
    draw(value);
    unanswered += 1;
    await turn(main.target, value, gesture);
    unanswered -= 1;
    if (unanswered === 0) draw(confirmed);
  }

  onDrag(slider, (press) => {
    const { gesture, release } = holdGesture();
    let last = press;
    /** It is taken at the first move, since a morph may go on under a resting finger. */
    let travel = /** @type {number | undefined} */ (undefined);
    slider.classList.add("held");
    return {
      move(event) {
        const pixels = event.clientX - last.clientX + last.clientY - event.clientY;
        if (travel === undefined && Math.abs(pixels) <= DRAG_THRESHOLD_PIXELS) return;
        last = event;
        const step = (pixels / PIXELS_END_TO_END) * fineness(event);
        travel = clamp((travel ?? dial.travel(shown)) + step);
        turnTo(travel, gesture);
      },
      end() {
        release();
        slider.classList.remove("held");
      },
    };
  });
  slider.addEventListener("keydown", (event) => {
    const step = (KEYS.get(event.key) ?? 0) * fineness(event);
    if (step === 0 || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    // Whole numbers, or the fine end of a curve, may take several steps to show a change.
    let travel = dial.travel(shown);
    do travel = clamp(travel + step);
    while (dial.value(travel) === shown && travel > 0 && travel < 1);
    turnTo(travel, burstGesture());
  });

  return {
    element: el("div", { class: "knob" }, slider, readout),
    mark: (value) => face.mark(value === undefined ? undefined : dial.travel(value)),
    show({ value, lock }) {
      dial = dialOf(main, knobScale(control, lock));
      confirmed = Number(value);
      if (unanswered === 0) draw(confirmed);
    },
  };
}

/**
 * From travel to value and back, as `Mapping` does it in src/patch/mapping.rs.
 * @param {Api.MainControl} main
 * @param {Scale} whole
 */
function dialOf({ range, curve, invert }, whole) {
  const [min, max] = (range ?? [whole.min, whole.max]).map((end) =>
    clamp(end, whole.min, whole.max),
  );
  const scale = { ...whole, min, max };
  const upright = (/** @type {number} */ travel) => (invert ? 1 - travel : travel);
  return {
    scale,
    value: (/** @type {number} */ travel) => valueAt(scale, upright(travel) ** curve),
    travel: (/** @type {number} */ value) => upright((travelOf(scale, value) || 0) ** (1 / curve)),
  };
}

/** @param {{ shiftKey: boolean }} event */
function fineness({ shiftKey }) {
  return shiftKey ? 0.1 : 1;
}
