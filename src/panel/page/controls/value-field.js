// A number that can be typed over. What is typed is taken, or the user is told why it is not.

/** @import { Scale } from "./scale.js" */
/** @import { Reading } from "./typed-value.js" */
import { el } from "../ui/dom.js";
import { notify, notifyError } from "../ui/notices.js";
import { readValue } from "./typed-value.js";

/**
 * Enter takes the value, and so does leaving the field. Escape takes nothing.
 * @param {string} name
 * @param {() => Scale} scale
 * @param {(reading: Reading) => unknown} take
 * @param {() => void} [leave] Moves the focus elsewhere, after Enter or Escape.
 */
export function valueField(name, scale, take, leave) {
  const element = el("input", {
    class: "readout",
    "aria-label": name,
    autocapitalize: "off",
    autocomplete: "off",
    enterkeyhint: "done",
    spellcheck: "false",
  });
  // The browser's `change` would miss "60 Hz" typed over a 60.02 that reads the same.
  let [words, isEdited] = ["", false];

  function commit() {
    const text = isEdited ? element.value.trim() : "";
    [element.value, isEdited] = [words, false];
    if (text === "") return;
    try {
      const reading = readValue(scale(), text);
      if (reading.note) notify(reading.note, "caution");
      take(reading);
    } catch (error) {
      notifyError(error);
    }
  }

  element.addEventListener("focus", () => element.select());
  element.addEventListener("input", () => (isEdited = true));
  element.addEventListener("blur", commit);
  element.addEventListener("keydown", (event) => {
    if (event.isComposing || (event.key !== "Escape" && event.key !== "Enter")) return;
    // Escape takes back the typing first, and closes a dialog only after that.
    if (isEdited) event.preventDefault();
    if (event.key === "Escape") isEdited = false;
    if (leave) leave();
    else element.blur();
  });
  return {
    element,
    /** @param {string} text It waits while the field is being typed in. */
    show(text) {
      words = text;
      if (document.activeElement !== element && element.value !== text) element.value = text;
    },
  };
}
