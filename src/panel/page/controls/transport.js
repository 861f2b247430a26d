// Pause and a scrub bar, for an input that plays a file or the demo.

import { tell } from "../studio/connection.js";
import { status } from "../studio/state.js";
import { button, el, setChildren, setText } from "../ui/dom.js";
import { clock } from "../ui/format.js";
import { icon } from "../ui/icons.js";
import { latestOnly } from "../ui/latest.js";
import { whenChanged } from "../ui/observable.js";
import { TAP_PIXELS } from "../ui/taps.js";
import { valueField } from "./value-field.js";

/** There is no picture at the very end of a clip, so the bar stops this many seconds short. */
const END_MARGIN = 0.1;

/**
 * It is hidden while the input has no transport. Call `refresh` with each status.
 * @param {string} input
 */
export function transport(input) {
  const now = () => status.value?.inputs[input]?.transport;
  const flip = () => tell({ command: "transport", input, paused: !now()?.paused });
  const pause = button({ class: "quiet" }, flip);
  const showPaused = whenChanged((/** @type {boolean} */ paused) => {
    const verb = paused ? "Play" : "Pause";
    pause.ariaLabel = pause.title = `${verb} input ${input}`;
    setChildren(pause, icon(paused ? "play" : "pause"), el("span", {}, verb));
  });
  const bar = el("input", { type: "range", step: "any", "aria-label": `Scrub input ${input}` });
  const position = valueField(
    `Position of input ${input}`,
    () => ({ min: 0, max: Number(bar.max), unit: "s" }),
    ({ value }) => wind(value),
  );
  const total = el("span");
  const time = el("span", { class: "time" }, position.element, total);
  const element = el("div", { class: "transport" }, pause, bar, time);

  const showTime = () => {
    const [seconds, length] = [bar.valueAsNumber, now()?.length ?? 0];
    bar.ariaValueText = `${clock(seconds)} of ${clock(length)}`;
    bar.style.setProperty("--played", String(seconds / Number(bar.max) || 0));
    position.show(clock(seconds));
    position.element.style.width = `${clock(length).length + 1}ch`;
    setText(total, `/ ${clock(length)}`);
  };

  // The bar is the user's from the press until the studio has caught up with it.
  let [isHeld, unanswered] = [false, 0];
  const seek = latestOnly((/** @type {number} */ to) =>
    tell({ command: "transport", input, seek: to }),
  );
  // A browser moves the bar under a finger at once, though the finger may be there to scroll. So it
  // winds only once the finger has gone sideways, or has lifted from a tap.
  /** @type {{ x: number, y: number, seconds?: number } | undefined} */
  let undecided;
  const decide = (/** @type {PointerEvent} */ { type, x, y }) => {
    if (!undecided || !isHeld) return;
    const [across, down] = [Math.abs(x - undecided.x), Math.abs(y - undecided.y)];
    const isTap = type === "pointerup" && down <= TAP_PIXELS;
    if (!isTap && across <= Math.max(down, TAP_PIXELS)) return;
    if (undecided.seconds !== undefined) wind(undecided.seconds);
    undecided = undefined;
  };
  bar.addEventListener("pointerdown", ({ pointerType, x, y }) => {
    isHeld = true;
    undecided = pointerType === "mouse" ? undefined : { x, y };
  });
  bar.addEventListener("pointermove", decide);
  bar.addEventListener("pointerup", decide);
  bar.addEventListener("keydown", () => (undecided = undefined));
  for (const name of ["pointerup", "pointercancel", "blur"])
    bar.addEventListener(name, () => (isHeld = false));
  bar.addEventListener("input", () => {
    if (undecided) undecided.seconds = bar.valueAsNumber;
    else wind(bar.valueAsNumber);
  });

  /** @param {number} seconds */
  async function wind(seconds) {
    bar.valueAsNumber = seconds;
    showTime();
    unanswered += 1;
    await seek(seconds);
    unanswered -= 1;
  }

  function refresh() {
    const { paused = false, position: seconds, length } = now() ?? {};
    element.hidden = !now();
    bar.hidden = time.hidden = !length;
    showPaused(paused);
    if (!length || isHeld || unanswered > 0) return;
    bar.max = Math.max(length - END_MARGIN, 0).toFixed(2);
    bar.valueAsNumber = seconds ?? 0;
    showTime();
  }
  return { element, refresh };
}
