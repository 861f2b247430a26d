// Puts the page together: a bar above and below, the monitors, and the workbench beside them.

import { patchBar } from "./app/patch-bar.js";
import { sceneBar } from "./app/scene-bar.js";
import { statusBar } from "./app/status-bar.js";
import { bench } from "./app/workspace.js";
import { monitorWall } from "./monitors/grid.js";
import { connect } from "./studio/connection.js";
import { trouble } from "./studio/state.js";
import { el, setText } from "./ui/dom.js";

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
