// The one reader of typed numbers. It takes whatever a knob displays, and what people write for it.

/** @import { Scale } from "./scale.js" */
import { clamp, SHORT_UNITS, withUnit } from "./scale.js";

/**
 * @typedef {object} Reading
 * @property {number} value
 * @property {Scale} scale The one that was given, or whichever of its `others` the unit chose.
 * @property {string} [note] Why the value is not quite the one that was typed.
 */

/**
 * Units that convert into one another, by their spellings, with their sizes.
 * @type {Record<string, number>[]}
 */
const FAMILIES = [
  { "Hz hertz /s /second": 1, "kHz k": 1e3, "MHz M": 1e6, mHz: 1e-3, bpm: 1 / 60 },
  { "s sec secs second seconds": 1, ms: 1e-3, "µs μs us": 1e-6, ns: 1e-9, min: 60 },
  { "V volt volts": 1, mV: 1e-3 },
  { "° º deg degree degrees": 1, "cycles cycle cyc turns turn": 360, rad: 180 / Math.PI },
  { "/width /w": 1 },
  { "/height /h": 1 },
  { "/beat /b": 1 },
];
/** For a knob that has no unit. */
const PLAIN = { "x ×": 1, "%": 0.01, k: 1e3 };

/** The sign, the digits with all that may divide them, an exponent, a divisor, and the unit. */
const SHAPE = /^([-+]?) ?([\d.,](?:[\d.,:' ]*[\d.,])?)(e[-+]?\d+)?(?: ?\/ ?([\d.]+))? ?(\D*)$/i;

/**
 * Reads "0,5", "−.25", "1/3", "50%", "90 deg", "15.7k", "8/w" or "1:30".
 * @param {Scale} scale
 * @param {string} text
 * @returns {Reading}
 * @throws {Error} With words for the user, if it is no value or could be either of two.
 */
export function readValue(scale, text) {
  const meanings = meaningsOf(scale, text);
  if (meanings.length === 0) throw new Error(`“${text}” is not a value. ${advice(scale)}`);
  const possible = meanings.filter(({ scale, value }) => value === clamp(value, ...limits(scale)));
  if (possible.length > 1) {
    const both = possible.map(({ scale, value }) => withUnit(value, scale.unit)).join(" or ");
    throw new Error(`“${text}” could be ${both}. Type the one that you mean.`);
  }
  const [meant] = [...possible, ...meanings];
  return nearest(meant.scale, meant.value);
}

/**
 * The nearest value that a scale has, with a note if that is another.
 * @param {Scale} scale
 * @param {number} wanted
 * @returns {Reading}
 */
export function nearest(scale, wanted) {
  const { whole, step = 1, unit } = scale;
  const [min, max] = limits(scale);
  const within = clamp(wanted, min, max);
  const value = whole ? Math.min(min + Math.round((within - min) / step) * step, max) : within;
  if (value === wanted) return { value, scale };
  const steps = step === 1 ? "takes whole numbers" : `goes in steps of ${step}`;
  const reason = within === wanted ? steps : `goes ${range(scale)}`;
  const note = `Set to ${withUnit(value, unit)}, not ${withUnit(wanted, unit)}: it ${reason}.`;
  return { value, scale, note };
}

/**
 * @param {Scale} given
 * @param {string} text
 * @returns {Reading[]}
 */
function meaningsOf(given, text) {
  const [, sign, digits, exponent = "", divisor = "1", unit] = SHAPE.exec(tidy(text)) ?? [];
  if (!digits) return [];
  const scale = [given, ...(given.others ?? [])].find((it) => sizesOf(unit, it).length > 0);
  if (!scale) return [];
  const numbers = digits.includes(":") ? clockTime(digits, unit || scale.unit) : decimals(digits);
  const exact = numbers.map((number) => Number(sign + number + exponent) / Number(divisor));
  // Twelve digits drop what converting adds, as in 0.30000000000000004.
  const values = exact.flatMap((number) =>
    sizesOf(unit, scale).map((size) => Number((number * size).toPrecision(12))),
  );
  return [...new Set(values)].filter(Number.isFinite).map((value) => ({ value, scale }));
}

/**
 * Dashes, wide characters and odd spaces come from other keyboards, and from pasting.
 * @param {string} text
 */
function tidy(text) {
  return text
    .replace(/[\uff01-\uff5e]/g, (wide) => wide.normalize("NFKC"))
    .replace(/[−–]/g, "-")
    .replace(/\s+/g, " ")
    .replace(/ ?(\/|\bper\b) ?/gi, "/")
    .trim();
}

/**
 * What the digits may stand for. A comma is a decimal point to some, and groups thousands to others.
 * @param {string} digits
 */
function decimals(digits) {
  const plain = /^\d*[.,]?\d*$/.test(digits) ? [digits.replace(",", ".")] : [];
  const [, whole, mark, point, fraction = ""] =
    /^([1-9]\d{0,2}([.,' ])\d{3}(?:\2\d{3})*)(?:([.,])(\d*))?$/.exec(digits) ?? [];
  // One point alone is a decimal point, as on every readout.
  if (!whole || mark === point || (mark === "." && plain.length > 0)) return plain;
  return [...plain, `${whole.replaceAll(mark, "")}.${fraction}`];
}

/**
 * "1:30" is 90 seconds.
 * @param {string} digits
 * @param {string} unit
 */
function clockTime(digits, unit) {
  if (unit !== "s" || !/^\d+(:[0-5]\d){1,2}([.,]\d*)?$/.test(digits)) return [];
  const parts = digits.replace(",", ".").split(":");
  return [String(parts.reduce((sum, part) => sum * 60 + Number(part), 0))];
}

/**
 * How many of the scale's units a typed one may be. Case counts only to tell mHz from MHz.
 * @param {string} typed
 * @param {Scale} scale
 */
function sizesOf(typed, { unit }) {
  const isLike = (/** @type {string} */ name) => name.toLowerCase() === typed.toLowerCase();
  if (["", unit, unit.replace(/s$/, ""), SHORT_UNITS.get(unit) ?? ""].some(isLike)) return [1];
  const family = familyOf(unit);
  const own = family.find(({ names }) => names.includes(unit))?.size ?? 1;
  const alike = family.filter(({ names }) => names.some(isLike));
  const exact = alike.filter(({ names }) => names.includes(typed));
  return (exact.length > 0 ? exact : alike).map(({ size }) => size / own);
}

/** @param {string} unit */
function familyOf(unit) {
  const spelled = (/** @type {Record<string, number>} */ family) =>
    Object.entries(family).map(([names, size]) => ({ names: names.split(" "), size }));
  if (unit === "") return spelled(PLAIN);
  const families = FAMILIES.map(spelled);
  return families.find((family) => family.some(({ names }) => names.includes(unit))) ?? [];
}

/**
 * @param {Scale} scale
 * @returns {[number, number]}
 */
function limits({ min, max, limits }) {
  return limits ?? [min, max];
}

/** @param {Scale} scale */
function range(scale) {
  const [min, max] = limits(scale);
  return `from ${min} to ${withUnit(max, scale.unit)}`;
}

/** @param {Scale} scale */
function advice(scale) {
  const all = [scale, ...(scale.others ?? [])].flatMap(({ unit }) => (unit ? familyOf(unit) : []));
  const units = all.length > 1 ? ` It takes ${all.map(({ names }) => names[0]).join(", ")}.` : "";
  return `Type a number ${range(scale)}.${units}`;
}
