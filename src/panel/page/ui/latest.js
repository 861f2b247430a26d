// Keeps a quick hand from queueing up slow requests.

/**
 * Makes a function that runs `work` once at a time. Of the calls that come meanwhile, only the last
 * is carried out. Each call resolves once there is nothing left to do.
 * @template {unknown[]} Given
 * @param {(...given: Given) => Promise<unknown>} work
 * @returns {(...given: Given) => Promise<void>}
 */
export function latestOnly(work) {
  /** @type {Given | undefined} */
  let next;
  /** @type {Promise<void> | undefined} */
  let running;
  async function run() {
    try {
      while (next) {
        const given = next;
        next = undefined;
        await work(...given);
      }
    } finally {
      running = undefined;
    }
  }
  return (...given) => {
    next = given;
    running ??= run();
    return running;
  };
}
