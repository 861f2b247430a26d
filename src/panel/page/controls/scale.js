// A knob's scale: where a value lies on its travel, and how it is written and read.

/**
 * @typedef {object} Scale
 * @property {number} min
 * @property {number} max
 * @property {boolean} [octaves] Moves by octaves, as a frequency does.
 * @property {boolean} [whole] Stops only at whole numbers.
 * @property {number} [step] The least move between whole numbers, if that is more than one.
 * @property {string} unit
 */

/** Octaves never reach zero, so their travel starts here, as it does for MIDI. */
const SLOWEST = 0.01;
const SHORT_UNITS = new Map([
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
  ["m", 1e6],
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
    const scaled = value / (MULTIPLES.get(prefix.toLowerCase()) ?? 1);
    [number, suffix] = [String(Number(scaled.toPrecision(3))), prefix + suffix];
  }
  const signed = Number(number) === 0 ? number.replace("-", "") : number.replace("-", "−");
  return /^[a-zµ]/i.test(suffix) ? `${signed} ${suffix}` : signed + suffix;
}

/**
 * Reads what people type: "0,5", "−.25", "90°", "15.7 kHz". Anything else is `undefined`.
 * @param {Scale} scale
 * @param {string} text
 */
export function parseValue({ min, max, unit }, text) {
  const plain = text.trim().toLowerCase().replace("−", "-").replace(",", ".");
  const [, number, rest = ""] =
    /^([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*(.*)$/.exec(plain) ?? [];
  const multiple = unit === "Hz" ? MULTIPLES.get(rest.charAt(0)) : undefined;
  const units = ["", unit, SHORT_UNITS.get(unit) ?? ""].map((name) => name.toLowerCase());
  if (!number || !units.includes(rest.slice(multiple ? 1 : 0))) return undefined;
  return clamp(Number(number) * (multiple ?? 1), min, max);
}

/** @param {number} range */
function decimals(range) {
  return range > 100 ? 0 : range > 10 ? 1 : 2;
}
