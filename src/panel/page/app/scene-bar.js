// A button for each scene, and the set list's two.

import { manageScenes, storeScene } from "../dialogs/scenes.js";
import { tell } from "../studio/connection.js";
import { patch, status } from "../studio/state.js";
import { local, menu } from "../ui/choice.js";
import { button, el, setChildren, setPressed, setText } from "../ui/dom.js";
import { icon, iconButton } from "../ui/icons.js";
import { whenChanged } from "../ui/observable.js";

/** In seconds. Without one, a scene takes the time that it was given in the patch. */
const MORPHS = [undefined, 0, 1, 3, 10, 30];

export function sceneBar() {
  /** @type {number | undefined} */
  let morph;
  const words = MORPHS.map((time) => (time ? `Morph ${time} s` : time === 0 ? "Cut" : "As stored"));
  const morphMenu = local(menu, "Scene change", words, (index) => (morph = MORPHS[index])).element;
  const manage = iconButton("more", "Edit scenes", manageScenes);
  const row = el("div", { class: "scene-buttons" });

  const showCurrent = () => {
    for (const one of row.children) setPressed(one, one.textContent === status.value?.scene);
  };
  const rebuild = whenChanged((/** @type {string[]} */ names) => {
    const recall = (/** @type {string} */ name) => tell({ command: "scene", name, morph });
    setChildren(row, ...names.map((name) => button({}, () => recall(name), name)));
    for (const part of [morphMenu, manage]) part.hidden = names.length === 0;
    showCurrent();
  });
  patch.subscribe(({ scenes }) => rebuild(scenes.map(({ name }) => name)));
  status.subscribe(showCurrent);

  const store = button(
    { class: "quiet", "aria-label": "Store a scene" },
    storeScene,
    icon("add"),
    "Scene",
  );
  return el(
    "section",
    { class: "scenes", "aria-label": "Scenes" },
    setList(),
    store,
    row,
    morphMenu,
    manage,
  );
}

function setList() {
  const cueLabel = el("span");
  const element = el(
    "div",
    { class: "set-list" },
    iconButton("previous", "Previous patch", () => tell({ command: "previous" })),
    cueLabel,
    iconButton("next", "Next patch", () => tell({ command: "next" })),
  );
  element.hidden = true;
  status.subscribe((now) => {
    // Once a set list has shown itself, it stays within reach while other patches play.
    element.hidden &&= !now?.cue;
    setText(cueLabel, `Cue ${now?.cue ?? "–"}`);
  });
  return element;
}
