// What a performer does, whether by a button or by a key.

import { notify, notifyError } from "../ui/notices.js";
import { Observable } from "../ui/observable.js";
import { describeFault, tell } from "./connection.js";
import { status } from "./state.js";

/** This browser's time for a change of scene, in seconds. Without one, each scene has its own. */
export const chosenMorph = new Observable(/** @type {number | undefined} */ (undefined));

/** @param {string} name */
export function recallScene(name) {
  return tell({ command: "scene", name, morph: chosenMorph.value });
}

export const isRecording = new Observable(false);

status.subscribe((now) => {
  const { state, fault } = now?.recording ?? {};
  if (isRecording.value && fault) notifyError(describeFault(fault));
  isRecording.set(state === "starting" || state === "recording" || state === "stalled");
});

export async function toggleRecording() {
  const on = !isRecording.value;
  const file = await tell({ command: "record", on });
  if (file && !on) notify(`The recording is in ${file}`);
}
