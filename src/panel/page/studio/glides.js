// Knobs that are on their way. The studio's patch has where each is going, but the page's has where
// it is, so that every view of a knob travels with the picture.

/** @import { Patch, Setting } from "./types.js" */
import { moved, patch } from "./state.js";

/** Where each gliding knob is, by its target. @type {Record<string, number>} */
let places = {};

/** @type {WeakMap<Setting, Setting["value"]>} */
const destinations = new WeakMap();

/** @param {Record<string, number>} glides All the knobs that have yet to arrive. */
export function followGlides(glides) {
  const before = Object.keys(places);
  for (const target of before) {
    const setting = settingOf(patch.value, target);
    if (!setting) continue;
    setting.value = destinations.get(setting) ?? setting.value;
    destinations.delete(setting);
  }
  places = glides;
  keepGliding(patch.value);
  moved.set([...new Set([...before, ...Object.keys(glides)])]);
}

/**
 * Holds back settings that have just come from the studio.
 * @param {Patch} latest
 */
export function keepGliding(latest) {
  for (const [target, place] of Object.entries(places)) {
    const setting = settingOf(latest, target);
    if (!setting || destinations.has(setting)) continue;
    destinations.set(setting, setting.value);
    setting.value = place;
  }
}

/**
 * @param {Patch} within
 * @param {string} target
 */
function settingOf({ modules }, target) {
  const [module, key] = target.split(".");
  return modules.find(({ name }) => name === module)?.controls[key];
}
