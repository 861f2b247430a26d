// The light pen: a pointer on the program monitor draws, for any module that declares a pen.

import { clamp } from "../controls/scale.js";
import { tell } from "../studio/connection.js";
import { modules, typeOf } from "../studio/patch.js";
import { heldPen, penCables } from "../studio/pens.js";
import { patch } from "../studio/state.js";
import { button, el, setChildren, setPressed } from "../ui/dom.js";
import { onDrag } from "../ui/drag.js";
import { icon } from "../ui/icons.js";
import { whenChanged } from "../ui/observable.js";

/**
 * Gives the buttons that switch each pen on and off. The first is active to begin with.
 * @param {HTMLElement} screen
 */
export function lightPen(screen) {
  const buttons = el("div", { class: "pens" });
  /** @type {string | undefined} */
  let activePen;
  const choosePen = (/** @type {string | undefined} */ module) => {
    activePen = module;
    screen.classList.toggle("drawable", module !== undefined);
    for (const one of buttons.children) setPressed(one, one.textContent === module);
  };
  const showButtons = whenChanged((/** @type {string[]} */ names) => {
    const one = (/** @type {string} */ name) => {
      const flip = () => choosePen(activePen === name ? undefined : name);
      return button(
        { "aria-label": `Pen of ${name}`, title: "Draw on the picture" },
        flip,
        icon("pen"),
        name,
      );
    };
    setChildren(buttons, ...names.map(one));
    choosePen(names.find((name) => name === activePen) ?? names[0]);
  });
  patch.subscribe(() =>
    showButtons(modules().flatMap((module) => (typeOf(module).pen ? module.name : []))),
  );

  onDrag(screen, (press) => {
    const module = activePen;
    // A small monitor is covered by the button that enlarges it.
    const isCovered = press.target instanceof Element && press.target.closest("button");
    if (!module || isCovered) return undefined;
    if (penCables(module).length > 0) {
      heldPen.set(module);
      return undefined;
    }
    let place = placeOf(press, screen);
    const send = (/** @type {boolean} */ down) => tell({ command: "pen", module, ...place, down });
    send(true);
    return {
      move(event) {
        place = placeOf(event, screen);
        send(true);
      },
      end: () => send(false),
    };
  });
  return buttons;
}

/**
 * @param {PointerEvent} event
 * @param {HTMLElement} screen
 */
function placeOf({ clientX, clientY }, screen) {
  const { left, top, width, height } = screen.getBoundingClientRect();
  const [x, y] = [(clientX - left) / width, (clientY - top) / height].map(
    (at) => clamp(at) * 2 - 1,
  );
  return { x, y };
}
