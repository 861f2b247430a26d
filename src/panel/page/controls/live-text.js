// Keeps a text area and one of the patch's texts in step. Each key is sent at once.

import { ask } from "../studio/connection.js";
import { gestureUntilPause } from "../studio/edits.js";
import { find } from "../studio/patch.js";
import { patch } from "../studio/state.js";

const PAUSE_MS = 1500;

/** @param {string} target */
export function wordsOf(target) {
  return String(find(target)?.setting.value ?? "");
}

/**
 * @param {HTMLTextAreaElement} area
 * @param {() => string} target The text that the area stands for at present.
 * @param {() => void} answered Is called whenever the studio has taken the words, or refused them.
 */
export function liveText(area, target, answered) {
  const burstGesture = gestureUntilPause(PAUSE_MS);
  // Another patch may have a module of the same name, and then takes over this area.
  const place = () => `${target()} of ${patch.value.title}`;
  /** Where the words in the area were typed, and what that text held when they were refused. */
  let [typedAt, refusedOver] = ["", ""];
  let [unanswered, refusal] = [0, ""];

  /** @param {string[]} emptied Other texts, which are emptied in the same step. */
  async function send(emptied = []) {
    typedAt = place();
    unanswered += 1;
    const own = `${target()}=${JSON.stringify(area.value)}`;
    const assignments = [...emptied.map((other) => `${other}=""`), own];
    refusal = await ask({ command: "set", assignments, gesture: burstGesture() }).then(
      () => "",
      (error) => error.message,
    );
    refusedOver = wordsOf(target());
    unanswered -= 1;
    answered();
  }
  area.addEventListener("input", () => send());

  return {
    send,
    /** Brings the area up to date, and gives the reason if its words have been refused. */
    refresh() {
      // Words that were refused stay to be corrected, and newer ones are not overwritten by an echo.
      // But neither may stand in for other words than those that they were typed over.
      const words = wordsOf(target());
      const isRefused = refusal !== "" && refusedOver === words;
      if (typedAt === place() && (unanswered > 0 || isRefused)) return refusal;
      refusal = "";
      if (area.value !== words) area.value = words;
      return refusal;
    },
  };
}
