// A knob and its readout, worked by drag, wheel, keys, a typed value or a double click.

import { gestureUntilPause, newGesture } from "../studio/edits.js";
/** @import { Scale } from "./scale.js" */
import { el } from "../ui/dom.js";
import { onDrag } from "../ui/drag.js";
import { notifyError } from "../ui/notices.js";
import { knobFace } from "./face.js";
import { clamp, formatValue, parseValue, stepped, travelOf, valueAt } from "./scale.js";

/**
 * @typedef {object} KnobActions
 * @property {(value: number, gesture: number) => Promise<unknown>} turn
 * @property {() => unknown} reset
 * @property {(text: string) => boolean} [type] Takes words that are more than a number.
 */

const PIXELS_END_TO_END = 200;
/** A press may wander this far and still turn nothing. */
const DRAG_THRESHOLD_PIXELS = 3;
const STEP = 0.01;
const WHEEL_PIXELS_PER_STEP = 50;
const PAUSE_MS = 600;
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

// A knob that scrolls under the pointer must not take over the wheel.
let lastScroll = -Infinity;
document.addEventListener("scroll", () => (lastScroll = performance.now()), { capture: true });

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
    this.#readout = el("input", { class: "readout", tabindex: -1, "aria-label": `${name} value` });
    this.element = el("div", { class: "knob" }, this.#slider, this.#readout);

    onDrag(this.#slider, (event) => this.#drag(event));
    this.#slider.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
    this.#slider.addEventListener("keydown", (event) => this.#key(event));
    this.#slider.addEventListener("dblclick", actions.reset);
    this.#listenForTyping();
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
    const [scale, words] = [this.#scale, formatValue(this.#scale, value)];
    this.#shown = value;
    this.#face.point(travelOf(scale, 0), travelOf(scale, value));
    this.#slider.ariaValueMin = String(scale.min);
    this.#slider.ariaValueMax = String(scale.max);
    this.#slider.ariaValueNow = String(value);
    this.#slider.ariaValueText = words;
    if (document.activeElement !== this.#readout) this.#readout.value = words;
  }

  /**
   * @param {number} value
   * @param {number} gesture
   */
  async #turn(value, gesture) {
    if (value === this.#shown) return;
    this.#draw(value);
    this.#unanswered += 1;
    await this.#actions.turn(value, gesture);
    this.#unanswered -= 1;
    this.show(this.#confirmed);
  }

  /** @param {PointerEvent} press */
  #drag(press) {
    const gesture = newGesture();
    let [travel, last, turning] = [travelOf(this.#scale, this.#shown), press, false];
    return {
      move: (/** @type {PointerEvent} */ event) => {
        const pixels = event.clientX - last.clientX + last.clientY - event.clientY;
        turning ||= Math.abs(pixels) > DRAG_THRESHOLD_PIXELS;
        if (!turning) return;
        last = event;
        travel = clamp(travel + (pixels / PIXELS_END_TO_END) * fineness(event));
        this.#turn(valueAt(this.#scale, travel), gesture);
      },
      end() {},
    };
  }

  /** @param {WheelEvent} event */
  #wheel(event) {
    if (event.ctrlKey || performance.now() - lastScroll < PAUSE_MS) return;
    event.preventDefault();
    // With Shift held, a browser may report the wheel as going sideways.
    this.#step(clamp(-(event.deltaY || event.deltaX) / WHEEL_PIXELS_PER_STEP, -2, 2), event);
  }

  /** @param {KeyboardEvent} event */
  #key(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const steps = KEYS.get(event.key);
    if (/^[\d.,-]$/.test(event.key)) return this.#readout.focus();
    if (steps) this.#step(steps, event);
    else if (event.key === "Enter") this.#readout.focus();
    else if (event.key === "Delete" || event.key === "Backspace") this.#actions.reset();
    else return;
    event.preventDefault();
  }

  /**
   * @param {number} steps
   * @param {KeyboardEvent | WheelEvent} event
   */
  #step(steps, event) {
    this.#turn(
      stepped(this.#scale, this.#shown, steps * STEP * fineness(event)),
      this.#burstGesture(),
    );
  }

  #listenForTyping() {
    const readout = this.#readout;
    readout.addEventListener("focus", () => readout.select());
    readout.addEventListener("blur", () => this.#draw(this.#shown));
    readout.addEventListener("keydown", (event) => {
      if (event.key === "Escape") readout.value = "";
      if (event.key === "Escape" || event.key === "Enter") this.#slider.focus();
    });
    readout.addEventListener("change", () => {
      const [text, { min, max }] = [readout.value.trim(), this.#scale];
      if (text === "" || this.#actions.type?.(text)) return;
      const value = parseValue(this.#scale, text);
      if (value === undefined)
        notifyError(`“${text}” is not a value. Type a number from ${min} to ${max}.`);
      else this.#turn(value, newGesture());
    });
  }
}

/** @param {{ shiftKey: boolean }} event */
function fineness({ shiftKey }) {
  return shiftKey ? 0.1 : 1;
}
