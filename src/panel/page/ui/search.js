// What a search finds. Case, underscores and the spelling of "colour" make no difference.

/** @typedef {(...texts: string[]) => boolean} Matches */

/** What other synthesizers call things, and what each is called here. */
const SYNONYMS = new Map([
  ["lfo", "oscillator"],
  ["feedback", "rescan"],
  ["noise", "random"],
  ["s&h", "sample hold"],
  ["vcf", "filter"],
]);

/** @param {string} text */
function plain(text) {
  return text.toLowerCase().replaceAll("_", " ").replaceAll("colour", "color");
}

/**
 * Makes a function that says whether some texts have all the words of a query among them.
 * @param {string} query
 * @returns {Matches}
 */
export function matcher(query) {
  const words = plain(query).split(/\s+/);
  return (...texts) => {
    const all = plain(texts.join(" "));
    return words.every((word) => all.includes(word) || all.includes(SYNONYMS.get(word) ?? word));
  };
}

/**
 * The name that Enter chooses: the one that was typed in full, or else the first.
 * @param {string[]} names
 * @param {string} query
 * @returns {string | undefined}
 */
export function bestMatch(names, query) {
  return names.find((name) => plain(name) === plain(query.trim())) ?? names[0];
}
