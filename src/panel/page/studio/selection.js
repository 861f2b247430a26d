// What is selected in this browser. It is no part of the patch.

import { Observable } from "../ui/observable.js";
import { exists, find, moduleOf, PROGRAM } from "./patch.js";
import { inputs, patch } from "./state.js";

/** @typedef {{ kind: "control" | "output" | "module", name: string }} Selection */

/** What the inspector shows. */
export const selection = new Observable(/** @type {Selection | null} */ (null));

/** The output that the wire monitor shows, and the scopes on B. */
export const chosenWire = new Observable(/** @type {string | null} */ (null));

/** Setting it brings up that port's card in the Rig view. */
export const wantedPort = new Observable(/** @type {import("./rig.js").Port | null} */ (null));

/**
 * @param {Selection["kind"]} kind
 * @param {string} name
 */
export function select(kind, name) {
  if (selection.value?.kind === kind && selection.value.name === name) return;
  selection.set({ kind, name });
  if (kind === "output") chosenWire.set(name);
}

/** The wire to measure: the chosen one, or else the program. */
export function measuredWire() {
  return chosenWire.value ?? PROGRAM.wire;
}

function forgetWhatIsGone() {
  const lookups = { control: find, output: exists, module: moduleOf };
  if (selection.value && !lookups[selection.value.kind](selection.value.name)) selection.set(null);
  if (chosenWire.value && !exists(chosenWire.value)) chosenWire.set(null);
}
patch.subscribe(forgetWhatIsGone);
inputs.subscribe(forgetWhatIsGone);
