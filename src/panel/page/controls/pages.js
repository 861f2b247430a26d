// Typing. A module's texts are the pages of one editor, and each key is sent at once.

import { parts } from "../rack/layout.js";
import { ask } from "../studio/connection.js";
import { assignment, gestureUntilPause, turn } from "../studio/edits.js";
import { find } from "../studio/patch.js";
import { patch } from "../studio/state.js";
/** @import { Text } from "../studio/types.js" */
import { local, segments } from "../ui/choice.js";
import { button, el, setText, spaced } from "../ui/dom.js";

const PAUSE_MS = 1500;

/**
 * @param {string} module
 * @param {Text[]} texts
 */
export function pageEditor(module, texts) {
  const targets = texts.map(({ name }) => `${module}.${name}`);
  const wordsOf = (/** @type {number} */ page) => String(find(targets[page])?.setting.value ?? "");
  const burstGesture = gestureUntilPause(PAUSE_MS);
  let [page, unanswered] = [0, 0];
  // Another patch may have a module of the same name, and then takes over this editor.
  const place = () => `${page} of ${patch.value.title}`;
  /** Where the words in the editor were typed, and what that page held when they were refused. */
  let [typedAt, refusedOver] = ["", ""];

  const area = el("textarea", { rows: 5, wrap: "off", spellcheck: "false" });
  const refusal = el("p", { class: "refusal", role: "alert" });
  const names = texts.map(({ name }) => parts(name).number || spaced(name));
  const tabs = local(segments, `${module} pages`, names, (index) => {
    page = index;
    show();
  });

  // A knob named as the texts are, such as `page` beside `page3`, chooses the one on screen.
  const { stem: chooser } = parts(texts[0].name);
  const showButton = button({}, () => turn(`${module}.${chooser}`, page), `Show this ${chooser}`);

  function show() {
    showButton.disabled = (find(`${module}.${chooser}`)?.setting.value ?? page) === page;
    for (const [index, tab] of [...tabs.element.children].entries()) {
      tab.classList.toggle("written", wordsOf(index) !== "");
    }
    area.ariaLabel = targets[page];
    area.placeholder = `Type here: ${texts[page].shape}`;
    // Words that were refused stay to be corrected, and newer ones are not overwritten by an echo.
    // But neither may stand in for other words than those that they were typed over.
    const isRefused = refusal.textContent !== "" && refusedOver === wordsOf(page);
    if (typedAt === place() && (unanswered > 0 || isRefused)) return;
    setText(refusal, "");
    if (area.value !== wordsOf(page)) area.value = wordsOf(page);
  }

  area.addEventListener("input", async () => {
    typedAt = place();
    unanswered += 1;
    await ask(assignment(targets[page], JSON.stringify(area.value), burstGesture())).then(
      () => setText(refusal, ""),
      (error) => setText(refusal, error.message),
    );
    refusedOver = wordsOf(page);
    unanswered -= 1;
    show();
  });
  const element = el("div", { class: "pages" }, tabs.element, area, showButton, refusal);
  return { element, chooser, show };
}
