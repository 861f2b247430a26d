// Puts the page together: a bar above and below, the monitors, and the workspace beside them.

import { patchBar } from "./app/patch-bar.js";
import { prompts } from "./app/prompts.js";
import { sceneBar } from "./app/scene-bar.js";
import { statusBar } from "./app/status-bar.js";
import { workspace } from "./app/workspace.js";
import { dropHint } from "./media/drop.js";
import { monitorGrid } from "./monitors/grid.js";
import { connect } from "./studio/connection.js";
import { connectionError } from "./studio/state.js";
import { el, setText } from "./ui/dom.js";

const app = el(
  "div",
  { class: "app" },
  patchBar(),
  el("main", {}, monitorGrid(prompts()), workspace()),
  el("footer", {}, sceneBar(), statusBar()),
);
const warning = el("p", { class: "connection-error", role: "alert" });
document.body.append(app, dropHint(), warning);

connectionError.subscribe((text) => {
  setText(warning, text ?? "");
  warning.hidden = text === null;
  app.inert = text !== null;
});
connect();
