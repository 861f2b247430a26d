// Times, sizes and lists as people write them.

const BYTE_UNITS = ["bytes", "kB", "MB", "GB", "TB"];

/** @param {number} seconds */
export function clock(seconds) {
  return `${Math.floor(seconds / 60)}:${String(Math.floor(seconds % 60)).padStart(2, "0")}`;
}

/** @param {number} seconds Since 1970. */
export function dateAndTime(seconds) {
  return new Date(seconds * 1000).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
}

/** @param {number} bytes */
export function fileSize(bytes) {
  const power = Math.min(Math.floor(Math.log10(Math.max(bytes, 1)) / 3), BYTE_UNITS.length - 1);
  const number = bytes / 1000 ** power;
  return `${number.toFixed(power > 0 && number < 10 ? 1 : 0)} ${BYTE_UNITS[power]}`;
}

/**
 * "input a", or "inputs a, b and c".
 * @param {string} noun
 * @param {string[]} names
 */
export function named(noun, names) {
  return `${noun}${names.length > 1 ? "s" : ""} ${new Intl.ListFormat("en-GB").format(names)}`;
}

/**
 * "ntsc" is NTSC, but the i of "1080i50" stays small.
 * @param {string} standard
 */
export function standardName(standard) {
  return standard.replace(/^[a-z]+/, (letters) => letters.toUpperCase());
}
