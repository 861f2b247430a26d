// The workspace: the rack, the matrix or the rig, with their tools above and the inspector below.

import { added, addModule } from "../dialogs/modules.js";
import { matrix } from "../matrix/matrix.js";
import { rack } from "../rack/rack.js";
import { rigView } from "../rig/view.js";
import { moduleOf } from "../studio/patch.js";
import { select, wantedPort } from "../studio/selection.js";
import { patch } from "../studio/state.js";
import { segments } from "../ui/choice.js";
import { searchBox } from "../ui/dialog.js";
import { button, el, setText } from "../ui/dom.js";
import { icon } from "../ui/icons.js";
import { bestMatch } from "../ui/search.js";
import { inspector } from "./inspector.js";
import { linkToInspector } from "./inspector-keys.js";

/**
 * @typedef {object} View
 * @property {HTMLElement} element
 * @property {() => void} refresh A view need not keep up while it is hidden.
 * @property {(matches: import("../ui/search.js").Matches) => void} search
 * @property {() => string[]} found The names of the modules that the search has left.
 * @property {(folded: boolean) => void} foldAll
 * @property {(module: string) => HTMLElement | undefined} reveal Gives its name's button.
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
  const none = el("p", { class: "no-match", role: "status", hidden: true });
  const search = searchBox(
    "Find a module",
    (matches) => {
      for (const view of views) view.search(matches);
    },
    (query) => {
      const name = bestMatch(views[active].found(), query);
      if (!name) return;
      views[active].reveal(name)?.focus({ preventScroll: true });
      if (moduleOf(name)) select("module", name);
    },
  );
  function showNone() {
    const query = search.value.trim();
    none.hidden = !query || !rig.element.hidden || views[active].found().length > 0;
    setText(none, none.hidden ? "" : `No module of this patch matches “${query}”.`);
  }
  search.addEventListener("input", showNone);
  patch.subscribe(showNone);
  search.autofocus = false;
  const add = button({ class: "primary" }, addModule, icon("add"), "Add module");
  const [chooser, details] = [segments("View", ["Modules", "Matrix", "Rig"], show), inspector()];
  for (const view of views) linkToInspector(view.element, details);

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
    showNone();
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
    none,
    ...elements,
    details,
  );
}
