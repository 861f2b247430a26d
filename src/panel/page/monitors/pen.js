// The light pen: a pointer on the program monitor draws, for any module that declares a pen.

import { clamp } from "../controls/scale.js";
import { tell } from "../studio/connection.js";
import { modules, typeOf } from "../studio/patch.js";
import { patch } from "../studio/state.js";
import { button, el, setChildren, setPressed } from "../ui/dom.js";
import { onDrag } from "../ui/drag.js";
import { icon } from "../ui/icons.js";
import { whenChanged } from "../ui/observable.js";

/**
 * Gives the buttons that take up a pen and put it down. The first is in hand to begin with.
 * @param {HTMLElement} glass
 */
export function lightPen(glass) {
  const buttons = el("div", { class: "pens" });
  /** @type {string | undefined} */
  let inHand;
  const take = (/** @type {string | undefined} */ module) => {
    inHand = module;
    glass.classList.toggle("drawable", module !== undefined);
    for (const one of buttons.children) setPressed(one, one.textContent === module);
  };
  const offer = whenChanged((/** @type {string[]} */ names) => {
    const one = (/** @type {string} */ name) => {
      const flip = () => take(inHand === name ? undefined : name);
      return button(
        { "aria-label": `Pen of ${name}`, title: "Draw on the picture" },
        flip,
        icon("pen"),
        name,
      );
    };
    setChildren(buttons, ...names.map(one));
    take(names.find((name) => name === inHand) ?? names[0]);
  });
  patch.follow(() => offer(modules().flatMap((module) => (typeOf(module).pen ? module.name : []))));

  onDrag(glass, (press) => {
    const module = inHand;
    if (!module) return undefined;
    let place = placeOf(press, glass);
    const send = (/** @type {boolean} */ down) => tell({ command: "pen", module, ...place, down });
    send(true);
    return {
      move(event) {
        place = placeOf(event, glass);
        send(true);
      },
      end: () => send(false),
    };
  });
  return buttons;
}

/**
 * @param {PointerEvent} event
 * @param {HTMLElement} glass
 */
function placeOf({ clientX, clientY }, glass) {
  const { left, top, width, height } = glass.getBoundingClientRect();
  const [x, y] = [(clientX - left) / width, (clientY - top) / height].map(
    (at) => clamp(at) * 2 - 1,
  );
  return { x, y };
}
