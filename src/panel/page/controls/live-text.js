// Keeps a text area and one of the patch's texts in step. Each key is sent at once, unless
// the words are to be kept back as a draft.

import { ask } from "../studio/connection.js";
import { gestureUntilPause } from "../studio/edits.js";
import { find } from "../studio/patch.js";
import { patch } from "../studio/state.js";

const PAUSE_MS = 1500;

/** Words that have been kept back, by their place. @type {Map<string, string>} */
const drafts = new Map();
window.addEventListener("beforeunload", (event) => drafts.size > 0 && event.preventDefault());

/**
 * Another patch may have a module of the same name, and then takes over its editor.
 * @param {string} target
 */
function placeOf(target) {
  return `${target} of ${patch.value.title}`;
}

/** @param {string} target */
export function hasDraft(target) {
  return drafts.has(placeOf(target));
}

/** @param {string} target */
export function wordsOf(target) {
  return String(find(target)?.setting.value ?? "");
}

/**
 * @param {HTMLTextAreaElement} area
 * @param {() => string} target The text that the area stands for at present.
 * @param {() => void} answered Is called whenever the studio has taken or refused the words, or
 *   they have been kept back.
 * @param {() => boolean} keepsBack Whether what is typed now waits for `send`.
 */
export function liveText(area, target, answered, keepsBack = () => false) {
  const burstGesture = gestureUntilPause(PAUSE_MS);
  const place = () => placeOf(target());
  /** Where the words in the area were typed, and what that text held when they were refused. */
  let [typedAt, refusedOver] = ["", ""];
  let [unanswered, refusal] = [0, ""];

  /**
   * Resolves to whether the words were taken.
   * @param {string[]} emptied Other texts, which are emptied in the same step.
   */
  async function send(emptied = []) {
    const [sentFrom, sent] = [place(), area.value];
    typedAt = sentFrom;
    if (drafts.has(sentFrom)) drafts.set(sentFrom, sent);
    unanswered += 1;
    const own = `${target()}=${JSON.stringify(sent)}`;
    const assignments = [...emptied.map((other) => `${other}=""`), own];
    refusal = await ask({ command: "set", assignments, gesture: burstGesture() }).then(
      () => "",
      (error) => error.message,
    );
    refusedOver = wordsOf(target());
    unanswered -= 1;
    if (!refusal && drafts.get(sentFrom) === sent) drafts.delete(sentFrom);
    const isTaken = !refusal;
    answered();
    return isTaken;
  }
  area.addEventListener("input", () => {
    if (!keepsBack()) return send();
    refusal = "";
    if (area.value === wordsOf(target())) drafts.delete(place());
    else drafts.set(place(), area.value);
    return answered();
  });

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
      const shown = drafts.get(place()) ?? words;
      if (area.value !== shown) area.value = shown;
      return refusal;
    },
  };
}
