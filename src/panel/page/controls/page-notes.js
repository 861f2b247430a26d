// What to know about a page of words: whether it is bound for the air, and what its font lacks.

import { find, moduleOf, onAir, typeOf } from "../studio/patch.js";

/** A longer list would only repeat the page. */
const MOST_NAMED = 8;

/**
 * Whether a page that is not on show will come on air by itself. A switch with a position named as
 * the chooser is, such as `page`, runs on through the later pages in its other positions.
 * @param {string} name The module's.
 * @param {string} chooser The knob that chooses the page.
 * @param {number} page
 */
export function comesOnAir(name, chooser, page) {
  const [module, chosen] = [moduleOf(name), find(`${name}.${chooser}`)?.setting];
  if (!module || !chosen || chosen.value === page || !onAir().has(name)) return false;
  const runsOn = typeOf(module).controls.some((control) => {
    const still = control.kind === "switch" ? control.positions.indexOf(chooser) : -1;
    return still >= 0 && module.controls[control.name].value !== still;
  });
  return Boolean(chosen.cable) || (runsOn && page > Number(chosen.value));
}

/**
 * @param {string} name The module's.
 * @param {string} words
 */
export function glyphWarning(name, words) {
  const module = moduleOf(name);
  const glyphs = module && typeOf(module).glyphs;
  if (!glyphs) return "";
  const isMissing = (/** @type {string} */ one) => /\S/.test(one) && !glyphs.includes(one);
  // An emoji of several characters is named as the one that it looks.
  const letters = [...new Intl.Segmenter().segment(words.normalize())].map((it) => it.segment);
  const missing = [...new Set(letters)].filter((letter) => [...letter].some(isMissing));
  if (missing.length === 0) return "";
  const named = missing.slice(0, MOST_NAMED).join(" ") + (missing.length > MOST_NAMED ? " …" : "");
  return `The font has no ${named}, and draws a box for each.`;
}
