// Typing. A module's texts are the pages of one editor.

import { parts } from "../rack/layout.js";
import { turn } from "../studio/edits.js";
import { find } from "../studio/patch.js";
/** @import { Text } from "../studio/types.js" */
import { local, segments } from "../ui/choice.js";
import { button, el, setText, spaced } from "../ui/dom.js";
import { hasDraft, liveText, wordsOf } from "./live-text.js";
import { comesOnAir, glyphWarning } from "./page-notes.js";

const DRAFT = "These words are not on air, or saved, until you send them.";

/**
 * @param {string} module
 * @param {Text[]} texts
 */
export function pageEditor(module, texts) {
  const targets = texts.map(({ name }) => `${module}.${name}`);
  let page = 0;

  const area = el("textarea", { rows: 5, wrap: "off", spellcheck: "false" });
  const keepsBack = () => comesOnAir(module, chooser, page);
  const live = liveText(area, () => targets[page], show, keepsBack);
  const warning = el("p", { class: "warning", role: "status" });
  const send = button({}, () => live.send(), "Send");
  const draft = el("div", { class: "draft" }, el("p", {}, DRAFT), send);
  const refusal = el("p", { class: "refusal", role: "alert" });
  const names = texts.map(({ name }) => parts(name).number || spaced(name));
  const tabs = local(segments, `${module} pages`, names, (index) => {
    page = index;
    show();
  });

  // A knob named as the texts are, such as `page` beside `page3`, chooses the one on screen.
  const { stem: chooser } = parts(texts[0].name);
  const showPage = async () => {
    const wanted = page;
    if (!hasDraft(targets[page]) || (await live.send())) turn(`${module}.${chooser}`, wanted);
  };
  const showButton = button({}, showPage, `Show this ${chooser}`);

  function show() {
    showButton.disabled = (find(`${module}.${chooser}`)?.setting.value ?? page) === page;
    for (const [index, tab] of [...tabs.element.children].entries()) {
      tab.classList.toggle("written", wordsOf(targets[index]) !== "");
      tab.classList.toggle("drafted", hasDraft(targets[index]));
    }
    area.ariaLabel = targets[page];
    area.placeholder = `Type here: ${texts[page].shape}`;
    setText(refusal, live.refresh());
    setText(warning, glyphWarning(module, area.value));
    draft.hidden = !hasDraft(targets[page]);
  }

  const element = el(
    "div",
    { class: "pages" },
    tabs.element,
    area,
    showButton,
    draft,
    refusal,
    warning,
  );
  return { element, chooser, show };
}
