// What the studio has told this browser. Only the link writes here, so all browsers agree.

/** @import * as Api from "./types.js" */
import { Cell } from "../ui/observable.js";

/** Why the studio is out of reach, or null while it is not. */
export const trouble = new Cell(/** @type {string | null} */ ("Connecting to the studio…"));

export const screen = new Cell(
  /** @type {Api.Screen} */ ({ standard: "", width: 720, height: 480, aspect: 4 / 3 }),
);

export const declarations = new Cell(
  /** @type {Api.Declarations} */ ({ types: [], tie_lines: [] }),
);

/** Announces changes of modules, cables and scenes. */
export const patch = new Cell(
  /** @type {Api.Patch} */ ({
    title: "",
    name: null,
    file: null,
    scenes: [],
    main_controls: [],
    modules: [],
  }),
);

/** Announces the targets whose settings have changed within `patch`. */
export const moved = new Cell(/** @type {string[]} */ ([]));

export const history = new Cell(
  /** @type {Api.History} */ ({ unsaved: false, undo: null, redo: null }),
);

export const status = new Cell(/** @type {Api.Status | null} */ (null));

/** The names of the rig's inputs. */
export const inputs = new Cell(/** @type {string[]} */ ([]));

/** Where modulation has moved each cabled knob. */
export const marks = new Cell(/** @type {Record<string, number>} */ ({}));
