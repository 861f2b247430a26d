// The set list as it is played: its pieces, what comes next, and the time of a dissolve.

/** @import { Entry } from "../dialogs/set-list.js" */
import { thumbnail } from "../dialogs/patch-browser.js";
import { dissolveField, entries, manageSetList } from "../dialogs/set-list.js";
import { tell } from "../studio/connection.js";
import { setList, status } from "../studio/state.js";
import { button, el, setPressed, setText } from "../ui/dom.js";
import { icon, iconButton } from "../ui/icons.js";
import { keyedList } from "../ui/list.js";
import { once } from "../ui/once.js";
import { scrollSideways } from "../ui/sideways.js";

export function setListSection() {
  const [note, dissolve] = [el("small"), dissolveField()];
  const edit = iconButton("list", "Edit the set list", manageSetList);
  const make = button({ class: "quiet invitation" }, manageSetList, icon("add"), "Make a set list");
  const previous = once(
    iconButton("previous", "Previous piece", () => tell({ command: "previous" })),
  );
  const [cards, next] = [pieceCards(), nextButton()];
  setList.subscribe((now) => {
    const isEmpty = now.patches.length === 0;
    for (const part of [previous, cards, next]) part.hidden = isEmpty;
    make.hidden = !isEmpty;
    previous.disabled = now.previous === null;
    dissolve.show(now.fade);
    setText(note, now.unsaved ? "not saved" : "");
  });
  return el(
    "section",
    { class: "set-list", "aria-label": "Set list" },
    el("header", {}, el("h2", {}, "Set list", note), dissolve.element, edit),
    el("div", { class: "pieces" }, make, previous, cards, next),
  );
}

function pieceCards() {
  const element = el("div", { class: "piece-cards" });
  const reveal = scrollSideways(element);
  const show = keyedList(element, (/** @type {Entry} */ { key }) => key, pieceCard);
  setList.subscribe(({ cue, next }) => {
    show(entries());
    reveal([next, cue].map((place) => element.children[(place ?? 0) - 1]));
  });
  return element;
}

/** @param {Entry} entry */
function pieceCard(entry) {
  const words = el("span");
  const cue = () => tell({ command: "cue", number: entry.place });
  const element = once(button({}, cue, thumbnail(entry.name), words));
  return {
    element,
    /** @param {Entry} latest */
    show(latest) {
      entry = latest;
      setText(words, `${entry.place} ${entry.title}`);
      element.title = `Play ${entry.title}`;
      setPressed(element, entry.place === setList.value.cue);
    },
  };
}

/** It names the piece that it leads to, and shows how far a dissolve has come. */
function nextButton() {
  const [legend, title, bar] = [el("small"), el("b"), el("i")];
  const element = once(
    button(
      { class: "next-piece", "aria-label": "Next piece" },
      () => tell({ command: "next" }),
      el("span", {}, legend, title),
      icon("next"),
      bar,
    ),
  );
  setList.subscribe(({ next, patches }) => {
    const entry = entries().find(({ place }) => place === next);
    element.disabled = !entry;
    setText(legend, entry ? `Next, ${next} of ${patches.length}` : "Next");
    setText(title, entry?.title ?? "End of the list");
  });
  status.subscribe((now) => {
    bar.hidden = !now?.dissolve;
    bar.style.width = `${100 * (now?.dissolve?.progress ?? 0)}%`;
  });
  return element;
}
