// Choosing a patch by eye.

import { tell } from "../studio/connection.js";
/** @import { Listing } from "../studio/types.js" */
import { openCatalogue } from "../ui/catalogue.js";
import { button, setPressed, stripBackticks } from "../ui/dom.js";
import { fetchedPicture } from "../ui/fetched-picture.js";

/** @typedef {Listing & { shelf: keyof typeof SHELVES }} Shelved */

const SHELVES = { own: "Your patches", pieces: "Pieces", lessons: "Lessons from the manual" };

/**
 * Resolves to the patch that was chosen, if one was.
 * @param {string} title
 * @param {Record<string, () => unknown>} others What may be done instead, by its button's words.
 * @returns {Promise<Listing | undefined>}
 */
export async function choosePatch(title, others = {}) {
  const listings = /** @type {Shelved[] | undefined} */ (await tell({ command: "patches" }));
  if (!listings) return undefined;
  return new Promise((resolve) => {
    const cards = listings.map((one) => ({ ...card(one, listings), pick: () => resolve(one) }));
    cards.sort((a, b) => Number(a.shipped) - Number(b.shipped) || a.name.localeCompare(b.name));
    const narrow = () => {
      const isNarrowed = filter.getAttribute("aria-pressed") !== "true";
      setPressed(filter, isNarrowed);
      show(cards.filter(({ needsCamera }) => !(isNarrowed && needsCamera)));
    };
    const filter = button({ "aria-pressed": "false" }, narrow, "Needing no camera");
    const buttons = Object.entries(others).map(([words, act]) => {
      const press = () => {
        dialog.close();
        act();
      };
      return button({}, press, words);
    });
    const shelves = Object.values(SHELVES);
    const { dialog, show } = openCatalogue(title, shelves, cards, filter, ...buttons);
    dialog.classList.add("patch-browser");
    dialog.addEventListener("close", () => resolve(undefined));
  });
}

/**
 * A 4:3 picture of a patch, as wide as its place. It is fetched once it comes into view.
 * @param {string} name
 * @param {boolean} shipped Whether to pass over a patch of the user's that has this name.
 * @returns {HTMLElement}
 */
export function thumbnail(name, shipped = false) {
  const query = shipped ? "?shipped=true" : "";
  return fetchedPicture(`/api/thumbnails/${encodeURIComponent(name)}${query}`);
}

/**
 * @param {Shelved} listing
 * @param {Listing[]} all
 */
function card(listing, all) {
  const { name, about, shipped, inputs, shelf } = listing;
  const needsCamera = inputs.length > 0;
  return {
    category: SHELVES[shelf],
    name: heading(listing, all),
    note: needsCamera ? `${name} · needs input ${inputs.join(", ")}` : name,
    needsCamera,
    shipped,
    about: shipped ? stripBackticks(about) : about,
    picture: () => thumbnail(name, shipped),
  };
}

/**
 * A copy keeps the title of its original, so it is told apart by its name if that differs.
 * @param {Listing} listing
 * @param {Listing[]} all
 */
function heading(listing, all) {
  const { name, title, shipped } = listing;
  const twins = all.filter((other) => other !== listing && other.title === title);
  if (!title || shipped || twins.length === 0) return title || name;
  return twins.some((twin) => twin.name === name) ? `${title} (yours)` : `${name} (${title})`;
}
