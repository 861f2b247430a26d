// Small monitors of the inputs. There may be more of them than the studio sends to one browser, so
// only those in view are watched, and if those are still too many they take turns.

/** @import { MonitorRequest } from "../studio/types.js" */
import { Observable } from "../ui/observable.js";
import { Monitor } from "./monitor.js";

const TURN_MS = 700;

/** Lower numbers are left to the grid of monitors. */
const FIRST_NUMBER = 100;

/** @type {Map<number, Monitor>} */
export const thumbnails = new Map();

/** The numbers of the thumbnails in view, with those whose turn it is first. */
export const inView = new Observable(/** @type {number[]} */ ([]));

/** How many may be watched at once. */
let room = Infinity;

setInterval(() => {
  const numbers = inView.value;
  if (numbers.length > room) inView.set([...numbers.slice(room), ...numbers.slice(0, room)]);
}, TURN_MS);

/** @param {string} input */
export function thumbnail(input) {
  let number = FIRST_NUMBER;
  while (thumbnails.has(number)) number += 1;
  /** @returns {MonitorRequest} */
  const request = () => ({ view: "picture", wire: `in.${input}`, small: true });
  const monitor = new Monitor(`Input ${input}`, request);
  thumbnails.set(number, monitor);

  const others = () => inView.value.filter((other) => other !== number);
  const visibility = new IntersectionObserver((entries) =>
    inView.set(entries.at(-1)?.isIntersecting ? [number, ...others()] : others()),
  );
  visibility.observe(monitor.screen);
  return {
    element: monitor.screen,
    remove() {
      visibility.disconnect();
      thumbnails.delete(number);
      inView.set(others());
    },
  };
}

/** @param {number} most */
export function thumbnailRequests(most) {
  room = most;
  return inView.value
    .slice(0, most)
    .sort()
    .flatMap((monitor) => {
      const request = thumbnails.get(monitor)?.request();
      return request ? [{ ...request, monitor }] : [];
    });
}
