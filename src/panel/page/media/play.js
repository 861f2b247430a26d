// Plays something on an input, and sees to it that the user can find the picture.

/** @import { InputSource } from "../studio/types.js" */
import { inputsOnAir } from "../studio/patch.js";
import { inputPort, plugPort } from "../studio/rig.js";
import { select } from "../studio/selection.js";
import { Observable } from "../ui/observable.js";

/** The input that this browser last played something on, if the program did not then show it. */
export const unseenInput = new Observable(/** @type {string | null} */ (null));

/** The files in the media folder that would not play when this browser last tried them. */
export const unplayable = new Set();

/**
 * Selecting the input puts it on the wire monitor, and its transport in the inspector.
 * @param {string} input
 * @param {InputSource} source
 */
export async function playOn(input, source) {
  try {
    await plugPort(inputPort(input), source);
    unplayable.delete(source.media);
  } catch (error) {
    if (source.media) unplayable.add(source.media);
    throw error;
  }
  select("output", `in.${input}`);
  // Someone whose program has a camera already is building a rig, and needs no advice.
  unseenInput.set(inputsOnAir().length === 0 || !source.device ? input : null);
}
