// The workspace: the rack or the matrix, with their tools above and the inspector below.

import { added, addModule } from "../dialogs/modules.js";
import { matrix } from "../matrix/matrix.js";
import { rack } from "../rack/rack.js";
import { local, segments } from "../ui/choice.js";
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
  const views = [rack(), matrix()];
  const folded = views.map(() => false);
  let active = 0;

  const fold = button({ class: "quiet" }, () => {
    folded[active] = !folded[active];
    views[active].foldAll(folded[active]);
    show(active);
  });
  /** @param {number} index */
  function show(index) {
    active = index;
    for (const view of views) view.element.hidden = view !== views[active];
    views[active].refresh();
    setText(fold, folded[active] ? "Unfold all" : "Fold all");
  }
  show(0);

  const search = searchBox("Find a module", (matches) => {
    for (const view of views) view.search(matches);
  });
  search.autofocus = false;
  added.subscribe((name) => {
    search.value = "";
    search.dispatchEvent(new Event("input"));
    views[active].reveal(name);
  });

  const tools = el(
    "header",
    {},
    local(segments, "View", ["Modules", "Matrix"], show).element,
    search,
    fold,
    button({ class: "primary" }, addModule, icon("add"), "Add module"),
  );
  const elements = views.map((view) => view.element);
  return el(
    "section",
    { class: "workspace", "aria-label": "Workbench" },
    tools,
    ...elements,
    inspector(),
  );
}
