// A button for each scene, with the tools that go with them.

/** @import { Scene } from "../studio/types.js" */
import { manageScenes, storeScene } from "../dialogs/scenes.js";
import { chosenMorph, recallScene } from "../studio/show.js";
import { patch, status } from "../studio/state.js";
import { menu } from "../ui/choice.js";
import { button, el } from "../ui/dom.js";
import { icon, iconButton } from "../ui/icons.js";
import { keyedList } from "../ui/list.js";
import { whenChanged } from "../ui/observable.js";
import { once } from "../ui/once.js";
import { scrollSideways } from "../ui/sideways.js";

/** In seconds. Without one, a scene takes the time that it was given in the patch. */
const MORPHS = [undefined, 0, 1, 3, 10, 30];

export function sceneParts() {
  const words = MORPHS.map((time) => (time ? `Morph ${time} s` : time === 0 ? "Cut" : "As stored"));
  const morph = menu("Scene change", words, (index) => chosenMorph.set(MORPHS[index]));
  chosenMorph.subscribe((time) => morph.show(MORPHS.indexOf(time)));
  const manage = iconButton("more", "Edit scenes", manageScenes);
  patch.subscribe(({ scenes }) => {
    for (const part of [morph.element, manage]) part.hidden = scenes.length === 0;
  });
  const attributes = { class: "quiet store", "aria-label": "Store a scene" };
  const store = button(attributes, storeScene, icon("add"), el("span", {}, "Scene"));
  return { store, buttons: sceneButtons(), morph: morph.element, manage };
}

function sceneButtons() {
  const element = el("div", { class: "scene-buttons" });
  const reveal = scrollSideways(element);
  const show = keyedList(element, (/** @type {Scene} */ { name }) => name, sceneButton);
  const follow = whenChanged(() => reveal([element.querySelector(':not([aria-pressed="false"])')]));
  const refresh = () => {
    show(patch.value.scenes);
    follow(status.value?.scene);
  };
  patch.subscribe(refresh);
  status.subscribe(refresh);
  return element;
}

/**
 * It is lit while the knobs are as the scene has them, and half lit once one has been moved.
 * @param {Scene} scene
 */
function sceneButton({ name }) {
  const element = once(button({}, () => recallScene(name), name));
  return {
    element,
    show() {
      const { scene, scene_left } = status.value ?? {};
      const isLeft = scene === name && scene_left;
      element.ariaPressed = isLeft ? "mixed" : String(scene === name);
      element.title = isLeft ? "A control has moved since this scene. Press to go back to it." : "";
    },
  };
}
