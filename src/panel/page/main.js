// Puts the page together: a bar above and below, the monitors, and the workbench beside them.

import { bench } from "./desk/bench.js";
import { patchBar } from "./desk/patch-bar.js";
import { sceneBar } from "./desk/scene-bar.js";
import { statusBar } from "./desk/status-bar.js";
import { el, setText } from "./kit/dom.js";
import { monitorWall } from "./monitors/wall.js";
import { connect } from "./studio/link.js";
import { trouble } from "./studio/state.js";

const desk = el(
  "div",
  { class: "desk" },
  patchBar(),
  el("main", {}, monitorWall(), bench()),
  el("footer", {}, sceneBar(), statusBar()),
);
const warning = el("p", { class: "trouble", role: "alert" });
document.body.append(desk, warning);

trouble.follow((text) => {
  setText(warning, text ?? "");
  warning.hidden = text === null;
  desk.inert = text !== null;
});
connect();
