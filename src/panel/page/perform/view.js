// The Perform view: all that a show needs, round the program monitor that it shares with the workbench.

import { patch } from "../studio/state.js";
import { el } from "../ui/dom.js";
import { mainControls } from "./main-controls.js";
import { blackoutButton, freezeButton, recordButton } from "./program-buttons.js";
import { sceneParts } from "./scenes.js";
import { setListSection } from "./set-list.js";
import { tempo } from "./tempo.js";

export function performView() {
  const { store, buttons, morph, manage } = sceneParts();
  const hint = el("p", {}, "Store a scene to come back to this picture.");
  patch.subscribe(({ scenes }) => {
    hint.hidden = scenes.length > 0;
    buttons.hidden = scenes.length === 0;
  });
  const scenes = el(
    "section",
    { class: "scene-pads", "aria-label": "Scenes" },
    el("header", {}, el("h2", {}, "Scenes"), store, morph, manage),
    buttons,
    hint,
  );
  const master = el(
    "section",
    { class: "master", "aria-label": "Master" },
    tempo(),
    recordButton(),
    freezeButton(),
    blackoutButton(),
  );
  return el("div", { class: "perform" }, mainControls(), scenes, setListSection(), master);
}
