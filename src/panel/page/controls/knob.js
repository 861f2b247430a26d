// A knob and its readout, worked by drag, wheel, keys, a typed value or a double click.

import { gestureUntilPause, holdGesture, newGesture } from "../studio/edits.js";
/** @import { Scale } from "./scale.js" */
import { el } from "../ui/dom.js";
import { onDrag } from "../ui/drag.js";
import { onWheel } from "../ui/wheel.js";
import { knobFace } from "./face.js";
import { clamp, formatValue, stepped, stretched, travelOf, valueAt } from "./scale.js";
import { valueField } from "./value-field.js";

/**
 * @typedef {object} KnobActions
 * @property {(value: number, gesture: number) => Promise<unknown>} turn
 * @property {() => unknown} reset
 * @property {(value: number, scale: Scale) => unknown} [rescale] Takes a value that was typed in one
 *   of the scale's `others`.
 */

export const PIXELS_END_TO_END = 200;
/** A press may wander this far and still turn nothing. */
export const DRAG_THRESHOLD_PIXELS = 3;
const STEP = 0.01;
const WHEEL_PIXELS_PER_STEP = 50;
export const PAUSE_MS = 600;
/** Steps for each key. */
const KEYS = new Map([
  ["ArrowUp", 1],
  ["ArrowRight", 1],
  ["ArrowDown", -1],
  ["ArrowLeft", -1],
  ["PageUp", 10],
  ["PageDown", -10],
  ["Home", -Infinity],
  ["End", Infinity],
]);

export class Knob {
  #face = knobFace();
  #burstGesture = gestureUntilPause(PAUSE_MS);
  #actions;
  #scale;
  #slider;
  #readout;
  /** The studio's value, and the one shown, which runs ahead of it while turns are on their way. */
  #confirmed = 0;
  #shown = 0;
  #unanswered = 0;
  /** The travel as it was when a drag began, which must not change under the hand. @type {Scale | undefined} */
  #heldTravel;
  /** How many presses in a row have turned nothing. */
  #stillPresses = 0;

  /**
   * @param {string} name
   * @param {Scale} scale
   * @param {KnobActions} actions
   */
  constructor(name, scale, actions) {
    this.#scale = scale;
    this.#actions = actions;
    this.#slider = el(
      "div",
      { role: "slider", tabindex: 0, "aria-label": name },
      this.#face.element,
    );
    this.#readout = valueField(
      `${name} value`,
      () => this.#scale,
      (reading) => this.#typed(reading),
      () => this.#slider.focus(),
    );
    this.#readout.element.tabIndex = -1;
    this.element = el("div", { class: "knob" }, this.#slider, this.#readout.element);

    onDrag(this.#slider, (event) => this.#drag(event));
    onWheel(this.#slider, (pixels, event) =>
      this.#step(clamp(pixels / WHEEL_PIXELS_PER_STEP, -2, 2), event),
    );
    this.#slider.addEventListener("keydown", (event) => this.#key(event));
    // To a browser, a click and then a quick drag are a double click too.
    this.#slider.addEventListener("dblclick", () => this.#stillPresses >= 2 && actions.reset());
  }

  get #travel() {
    return this.#heldTravel ?? stretched(this.#scale, this.#shown);
  }

  /**
   * @param {number} value
   * @param {Scale} scale
   */
  show(value, scale = this.#scale) {
    this.#confirmed = value;
    this.#scale = scale;
    if (this.#unanswered === 0) this.#draw(value);
  }

  /** @param {number | undefined} value Where modulation has moved it. */
  mark(value) {
    this.#face.mark(value === undefined ? undefined : travelOf(this.#scale, value));
  }

  /** @param {number} value */
  #draw(value) {
    this.#shown = value;
    const [scale, words] = [this.#travel, formatValue(this.#scale, value)];
    this.#face.point(travelOf(scale, 0), travelOf(scale, value));
    this.#slider.ariaValueMin = String(scale.min);
    this.#slider.ariaValueMax = String(scale.max);
    this.#slider.ariaValueNow = String(value);
    this.#slider.ariaValueText = words;
    this.#readout.show(words);
  }

  /**
   * @param {number} value
   * @param {number} gesture
   */
  async #turn(value, gesture) {
    this.#draw(value);
    this.#unanswered += 1;
    await this.#actions.turn(value, gesture);
    this.#unanswered -= 1;
    this.show(this.#confirmed);
  }

  /** @param {PointerEvent} press */
  #drag(press) {
    const { gesture, release } = holdGesture();
    const scale = this.#travel;
    this.#heldTravel = scale;
    let [travel, last, turning] = [travelOf(scale, this.#shown), press, false];
    return {
      move: (/** @type {PointerEvent} */ event) => {
        const pixels = event.clientX - last.clientX + last.clientY - event.clientY;
        turning ||= Math.abs(pixels) > DRAG_THRESHOLD_PIXELS;
        if (!turning) return;
        last = event;
        travel = clamp(travel + (pixels / PIXELS_END_TO_END) * fineness(event));
        const value = valueAt(scale, travel);
        if (value !== this.#shown) this.#turn(value, gesture);
      },
      end: () => {
        release();
        this.#heldTravel = undefined;
        this.#stillPresses = turning ? 0 : this.#stillPresses + 1;
      },
    };
  }

  /** @param {KeyboardEvent} event */
  #key(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const steps = KEYS.get(event.key);
    if (/^[\d.,+-]$/.test(event.key)) {
      // The key goes on into the readout, and is no shortcut.
      event.stopPropagation();
      return this.#readout.element.focus();
    }
    if (steps) this.#step(steps, event);
    else if (event.key === "Enter") this.#readout.element.focus();
    else if (event.key === "Delete" || event.key === "Backspace") this.#actions.reset();
    else return;
    event.preventDefault();
  }

  /**
   * @param {number} steps
   * @param {KeyboardEvent | WheelEvent} event
   */
  #step(steps, event) {
    const value = stepped(this.#travel, this.#shown, steps * STEP * fineness(event));
    if (value !== this.#shown) this.#turn(value, this.#burstGesture());
  }

  /** @param {import("./typed-value.js").Reading} reading */
  #typed({ value, scale }) {
    if (scale === this.#scale) this.#turn(value, newGesture());
    else this.#actions.rescale?.(value, scale);
  }
}

/** @param {{ shiftKey: boolean }} event */
function fineness({ shiftKey }) {
  return shiftKey ? 0.1 : 1;
}
