// The workspace: the rack, the matrix or the rig, with their tools above and the inspector below.

import { added, addModule } from "../dialogs/modules.js";
import { matrix } from "../matrix/matrix.js";
import { rack } from "../rack/rack.js";
import { rigView } from "../rig/view.js";
import { wantedPort } from "../studio/selection.js";
import { segments } from "../ui/choice.js";
import { searchBox } from "../ui/dialog.js";
import { button, el, setText } from "../ui/dom.js";
import { icon } from "../ui/icons.js";
import { inspector } from "./inspector.js";

/**
 * @typedef {object} View
 * @property {HTMLElement} element
 * @property {() => void} refresh A view need not keep up while it is hidden.
 * @property {(matches: (...texts: string[]) => boolean) => void} search
 * @property {(folded: boolean) => void} foldAll
 * @property {(module: string) => void} reveal
 */

export function workspace() {
  const [views, rig] = [[rack(), matrix()], rigView()];
  const tabs = [...views, rig];
  const folded = views.map(() => false);
  /** The view of the patch that is on show, or that last was. */
  let active = 0;

  const fold = button({ class: "quiet" }, () => {
    folded[active] = !folded[active];
    views[active].foldAll(folded[active]);
    show(active);
  });
  const search = searchBox("Find a module", (matches) => {
    for (const view of views) view.search(matches);
  });
  search.autofocus = false;
  const add = button({ class: "primary" }, addModule, icon("add"), "Add module");
  const [chooser, details] = [segments("View", ["Modules", "Matrix", "Rig"], show), inspector()];

  /** @param {number} index */
  function show(index) {
    const isRig = tabs[index] === rig;
    if (!isRig) active = index;
    chooser.show(index);
    for (const tab of tabs) tab.element.hidden = tab !== tabs[index];
    for (const part of [search, fold, add, details]) part.hidden = isRig;
    for (const part of rig.tools) part.hidden = !isRig;
    tabs[index].refresh();
    setText(fold, folded[active] ? "Unfold all" : "Fold all");
  }

  added.subscribe((name) => {
    show(active);
    search.value = "";
    search.dispatchEvent(new Event("input"));
    views[active].reveal(name);
  });
  wantedPort.subscribe((port) => {
    if (!port) return;
    show(tabs.indexOf(rig));
    rig.reveal(port);
  });

  const tools = el("header", {}, chooser.element, search, fold, add, ...rig.tools);
  const elements = tabs.map((tab) => tab.element);
  return el(
    "section",
    { class: "workspace", "aria-label": "Workbench" },
    tools,
    ...elements,
    details,
  );
}
