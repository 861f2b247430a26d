// The editor of a formula: one text for a gray picture or three for colour, and the names to use.

/** @import { Text, Word } from "../studio/types.js" */
import { segments } from "../ui/choice.js";
import { button, el, setText, spaced } from "../ui/dom.js";
import { codeArea } from "./code.js";
import { liveText, wordsOf } from "./live-text.js";

const KINDS = ["gray", "colour"];
const EXAMPLE = "0.5 + 0.5 * sin(x * 10 + t)";

/**
 * @param {string} module
 * @param {Text[]} texts The gray one, and then the primaries.
 */
export function formulaEditor(module, texts) {
  const targets = texts.map(({ name }) => `${module}.${name}`);
  const kindOf = (/** @type {number} */ index) => Math.min(index, 1);
  const written = () => targets.filter((target) => wordsOf(target).trim() !== "");
  /** The kind that is on view, and the kind that the patch had when it was last looked at. */
  let [shown, playing] = [0, -1];

  const rows = targets.map((target, index) => {
    const rivals = () => written().filter((it) => kindOf(targets.indexOf(it)) !== kindOf(index));
    return formulaRow(target, rivals, show);
  });
  let lastUsed = rows[0];
  for (const row of rows) row.area.addEventListener("focus", () => (lastUsed = row));
  const kinds = segments(`${module} kind`, KINDS, (kind) => {
    shown = kind;
    show();
  });

  function show() {
    const [first] = written();
    const kind = first ? kindOf(targets.indexOf(first)) : -1;
    if (kind !== playing && kind >= 0) shown = kind;
    playing = kind;
    kinds.show(shown);
    for (const [index, row] of rows.entries()) {
      row.element.hidden = kindOf(index) !== shown;
      row.show();
    }
  }

  const names = nameList(texts[0].vocabulary ?? [], (word) => {
    insert((lastUsed.element.hidden ? rows[shown] : lastUsed).area, word);
  });
  const parts = [kinds.element, ...rows.map(({ element }) => element), names];
  return { element: el("div", { class: "formula" }, ...parts), chooser: "", show };
}

/**
 * @param {string} target
 * @param {() => string[]} rivals The texts of the other kind that are in its way.
 * @param {() => void} answered
 */
function formulaRow(target, rivals, answered) {
  const keyOf = (/** @type {string} */ name) => spaced(name.split(".")[1]);
  const { element: code, area, paint } = codeArea(target);
  area.placeholder = EXAMPLE;
  const live = liveText(area, () => target, answered);
  const refusal = el("p", { class: "refusal", role: "alert" });
  const replace = button({}, () => live.send(rivals()));
  const legend = el("span", { class: "legend" }, keyOf(target));
  return {
    element: el("div", { class: "row-of-code" }, legend, code, refusal, replace),
    area,
    show() {
      const reason = live.refresh();
      paint(reason);
      setText(refusal, reason);
      replace.hidden = reason === "" || rivals().length === 0;
      setText(replace, `Use this in place of ${rivals().map(keyOf).join(", ")}`);
    },
  };
}

/**
 * @param {Word[]} words
 * @param {(word: string) => void} pick
 */
function nameList(words, pick) {
  const entries = words.flatMap(({ usage, help }) => [
    el(
      "dt",
      {},
      button({}, () => pick(usage), usage),
    ),
    el("dd", {}, help),
  ]);
  return el("details", {}, el("summary", {}, "Names and functions"), el("dl", {}, ...entries));
}

/**
 * Types a name at the caret. A function goes round what is selected, with the caret inside.
 * @param {HTMLTextAreaElement} area
 * @param {string} usage
 */
function insert(area, usage) {
  const { selectionStart: start, selectionEnd: end } = area;
  const [name, values] = usage.split("(");
  const text = values ? `${name}(${area.value.slice(start, end)})` : name;
  area.setRangeText(text, start, end, "end");
  if (values) area.setSelectionRange(start + text.length - 1, start + text.length - 1);
  area.focus();
  area.dispatchEvent(new Event("input"));
}
