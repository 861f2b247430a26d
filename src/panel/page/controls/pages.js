// Typing. A module's texts are the pages of one editor.

import { parts } from "../rack/layout.js";
import { turn } from "../studio/edits.js";
import { find } from "../studio/patch.js";
/** @import { Text } from "../studio/types.js" */
import { local, segments } from "../ui/choice.js";
import { button, el, setText, spaced } from "../ui/dom.js";
import { liveText, wordsOf } from "./live-text.js";

/**
 * @param {string} module
 * @param {Text[]} texts
 */
export function pageEditor(module, texts) {
  const targets = texts.map(({ name }) => `${module}.${name}`);
  let page = 0;

  const area = el("textarea", { rows: 5, wrap: "off", spellcheck: "false" });
  const live = liveText(area, () => targets[page], show);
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
      tab.classList.toggle("written", wordsOf(targets[index]) !== "");
    }
    area.ariaLabel = targets[page];
    area.placeholder = `Type here: ${texts[page].shape}`;
    setText(refusal, live.refresh());
  }

  const element = el("div", { class: "pages" }, tabs.element, area, showButton, refusal);
  return { element, chooser, show };
}
