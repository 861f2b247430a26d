// A knob's scale: where a value lies on its travel, and how it is written.

/**
 * @typedef {object} Scale
 * @property {number} min
 * @property {number} max
 * @property {boolean} [octaves] Moves by octaves, as a frequency does.
 * @property {boolean} [whole] Stops only at whole numbers.
 * @property {number} [step] The least move between whole numbers, if that is more than one.
 * @property {string} unit
 * @property {[number, number]} [limits] What may be typed, if that is more than the travel.
 * @property {Scale[]} [others] What else it can count in, when a value is typed with that unit.
 */

/** Octaves never reach zero, so their travel starts here, as it does for MIDI. */
const SLOWEST = 0.01;
/** What a frequency can count its cycles in, other than a second. */
export const LOCKS = ["width", "height", "beat"];
const MOST_LOCKED_CYCLES = 1000;
export const SHORT_UNITS = new Map([
  ["degrees", "°"],
  ["cycles", "cyc"],
  ["field lines", "lines"],
  ["pages/s", "/s"],
  ["samples", "smp"],
  ["semitones", "st"],
  ["/width", "/w"],
  ["/height", "/h"],
]);
const MULTIPLES = new Map([
  ["k", 1e3],
  ["M", 1e6],
]);

/**
 * @param {number} value
 * @param {number} min
 * @param {number} max
 */
export function clamp(value, min = 0, max = 1) {
  return Math.min(Math.max(value, min), max);
}

/**
 * The scale of a declared knob, which for a frequency depends on what it is locked to.
 * @param {Scale} declared
 * @param {string} [lock]
 * @returns {Scale}
 */
export function knobScale(declared, lock) {
  if (!declared.octaves) return declared;
  const locked = (/** @type {string} */ lock) => ({
    min: 0,
    max: MOST_LOCKED_CYCLES,
    octaves: true,
    unit: `/${lock}`,
  });
  if (!lock) return { ...declared, others: LOCKS.map(locked) };
  return { ...locked(lock), others: [declared, ...LOCKS.filter((it) => it !== lock).map(locked)] };
}

/**
 * A scale whose travel reaches a value that was typed, or read from a file, beyond its ends.
 * @param {Scale} scale
 * @param {number} value
 * @returns {Scale}
 */
export function stretched(scale, value) {
  if (!scale.limits) return scale;
  return { ...scale, min: Math.min(scale.min, value), max: Math.max(scale.max, value) };
}

/**
 * @param {Scale} scale
 * @param {number} value
 */
export function travelOf({ min, max, octaves }, value) {
  if (!octaves) return clamp((value - min) / (max - min));
  const slowest = Math.max(min, SLOWEST);
  return value > slowest ? clamp(Math.log(value / slowest) / Math.log(max / slowest)) : 0;
}

/**
 * Rounded to about a thousandth of the travel, so that the patch file stays readable.
 * @param {Scale} scale
 * @param {number} travel
 */
export function valueAt({ min, max, octaves, whole }, travel) {
  if (travel <= 0) return min;
  if (travel >= 1) return max;
  if (octaves) {
    const slowest = Math.max(min, SLOWEST);
    return Number((slowest * (max / slowest) ** travel).toPrecision(4));
  }
  return Number((min + (max - min) * travel).toFixed(whole ? 0 : decimals(max - min) + 1));
}

/**
 * The value a little further along the travel. A knob of whole numbers moves by one at least.
 * @param {Scale} scale
 * @param {number} value
 * @param {number} travel
 */
export function stepped(scale, value, travel) {
  const least = scale.whole ? (scale.step ?? 1) / (scale.max - scale.min) : 0;
  const step = Math.sign(travel) * Math.max(Math.abs(travel), least);
  return valueAt(scale, travelOf(scale, value) + step);
}

/**
 * Short enough to stand under a knob.
 * @param {Scale} scale
 * @param {number} value
 */
export function formatValue({ min, max, octaves, whole, unit }, value) {
  let number = value.toFixed(whole ? 0 : decimals(max - min));
  // What has been set a hair off zero must not read as zero.
  if (!whole && Number(number) === 0 && value !== 0)
    number = value.toFixed(decimals(max - min) + 1);
  let suffix = SHORT_UNITS.get(unit) ?? unit;
  if (octaves) {
    const prefix = unit !== "Hz" || value < 1e3 ? "" : value < 1e6 ? "k" : "M";
    const scaled = value / (MULTIPLES.get(prefix) ?? 1);
    [number, suffix] = [String(Number(scaled.toPrecision(3))), prefix + suffix];
  }
  const signed = Number(number) === 0 ? number.replace("-", "") : number.replace("-", "−");
  return withUnit(signed, suffix);
}

/**
 * @param {number | string} number
 * @param {string} unit
 */
export function withUnit(number, unit) {
  return /^[a-zµ]/i.test(unit) ? `${number} ${unit}` : `${number}${unit}`;
}

/** @param {number} range */
function decimals(range) {
  return range > 100 ? 0 : range > 10 ? 1 : range > 0.5 ? 2 : 3;
}
