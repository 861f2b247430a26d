// A value that views can subscribe to.

/** @template T */
export class Observable {
  #value;
  /** @type {Set<(value: T) => void>} */
  #subscribers = new Set();

  /** @param {T} value */
  constructor(value) {
    this.#value = value;
  }

  get value() {
    return this.#value;
  }

  /** @param {T} value */
  set(value) {
    this.#value = value;
    for (const subscriber of this.#subscribers) subscriber(value);
  }

  /**
   * Calls `subscriber` now and after every change, until the function that this gives is called.
   * @param {(value: T) => void} subscriber
   */
  subscribe(subscriber) {
    this.#subscribers.add(subscriber);
    subscriber(this.#value);
    return () => void this.#subscribers.delete(subscriber);
  }
}

/**
 * Makes a function that calls `rebuild` only when its argument has changed. Views use it to keep
 * their elements, and with them the focus and any drag, while only values move.
 * @template T
 * @param {(shape: T) => void} rebuild
 * @returns {(shape: T) => void}
 */
export function whenChanged(rebuild) {
  /** @type {string | null} */
  let last = null;
  return (shape) => {
    const text = JSON.stringify(shape);
    if (text === last) return;
    last = text;
    rebuild(shape);
  };
}
