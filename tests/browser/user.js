// A simulated user of the page in headless Chromium, who finds things by their roles and names.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { delimiter, join } from "node:path";
import { chromium } from "playwright-core";
import { eventually, TIMEOUT_MS } from "./studio.js";

/** A drag of this many pixels turns a knob from end to end. */
const KNOB_PIXELS = 200;
/** What JPEG and 4:2:2 may do to a flat colour, in codes. */
const COLOR_TOLERANCE = 10;

/** Debian's name, Ubuntu's, and Chrome's. scripts/packages looks for the same. */
const BROWSERS = ["chromium", "chromium-browser", "google-chrome"];

export function launch() {
  const folders = process.env.PATH.split(delimiter);
  const places = BROWSERS.flatMap((name) => folders.map((folder) => join(folder, name)));
  // Ubuntu's chromium-browser is a stub that fails until its snap is there.
  const starts = (path) => spawnSync(path, ["--version"]).status === 0;
  const executablePath = process.env.CHROMIUM || places.find(starts);
  assert.ok(executablePath, "install chromium, or set CHROMIUM to its path");
  return chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
}

export class User {
  #screen;
  #fingers = 0;

  /**
   * The test fails if the page throws, or breaks its content security policy. `relay` stands between
   * the page's WebSocket and the studio.
   */
  static async at(test, browser, studio, { relay, ...options } = {}) {
    const context = await browser.newContext({
      viewport: { width: 1440, height: 900 },
      ...options,
    });
    const page = await context.newPage();
    const faults = [];
    page.setDefaultTimeout(TIMEOUT_MS);
    page.on("pageerror", (error) => faults.push(error.stack));
    page.on("console", (line) => /Security Policy/.test(line.text()) && faults.push(line.text()));
    test.after(async () => {
      await context.close();
      assert.deepEqual(faults, []);
    });
    if (relay) await page.routeWebSocket(/socket/, relay);
    await page.goto(studio.link);
    const user = Object.assign(new User(), { page });
    await user.isConnected();
    return user;
  }

  isConnected() {
    return this.page.locator(".app:not([inert])").waitFor();
  }

  /** Something in the workspace, the bars or the open dialog. */
  find(name, within = this.page) {
    return within.locator(`[aria-label=${JSON.stringify(name)}]`);
  }

  /** Whether a press on the middle of it would land on it, with no scrolling. */
  canReach(locator) {
    return locator.evaluate((it) => {
      const { x, y, width, height } = it.getBoundingClientRect();
      return it.contains(document.elementFromPoint(x + width / 2, y + height / 2));
    });
  }

  get dialog() {
    return this.page.locator("dialog[open]").last();
  }

  async press(text, within = this.page) {
    const reads = `:text-is(${JSON.stringify(text)})`;
    await within.locator(`button:visible${reads}, .prompt button:visible > span${reads}`).click();
  }

  async add(type) {
    await this.press("Add module");
    await this.find(type, this.dialog).click();
  }

  /** Patches a jack from its panel. */
  async plug(jack, wire) {
    await this.find(jack).click();
    await this.find(wire, this.dialog).click();
  }

  /** The place on the matrix where an output's row crosses an input's slide. */
  async crossing(wire, target) {
    const [row, column] = [this.find(`${wire} output`), this.find(`${target} control`)];
    await eventually(() => row.scrollIntoViewIfNeeded());
    await eventually(() => column.scrollIntoViewIfNeeded());
    return [(await middle(column))[0], (await middle(row))[1]];
  }

  /** Turns a knob by a share of its travel. */
  async drag(name, share) {
    await this.find(name).hover();
    const [x, y] = await middle(this.find(name));
    await this.stroke([x, y], [x, y - share * KNOB_PIXELS]);
  }

  async stroke(from, to) {
    const { mouse } = this.page;
    await mouse.move(...from);
    await mouse.down();
    await mouse.move(...to, { steps: 3 });
    await mouse.up();
  }

  /**
   * Plays steps on a touch screen. Each is the places of all the fingers that are then down. They are
   * sent together, so that a busy machine makes no pause of the gap between two.
   */
  async touch(...steps) {
    this.#screen ??= await this.page.context().newCDPSession(this.page);
    const sent = steps.map((places) => {
      const isMove = places.length === this.#fingers;
      const type = places.length === 0 ? "touchEnd" : isMove ? "touchMove" : "touchStart";
      const touchPoints = places.map(([x, y], id) => ({ id, x, y }));
      this.#fingers = places.length;
      return this.#screen.send("Input.dispatchTouchEvent", { type, touchPoints });
    });
    await Promise.all(sent);
  }

  swipe([x, y], [right, down]) {
    const steps = [0, 0.25, 0.5, 0.75, 1].map((share) => [[x + right * share, y + down * share]]);
    return this.touch(...steps, []);
  }

  /** Swipes, and waits until the view has scrolled and come to rest. */
  async scroll(view, from, by) {
    const watch = await this.page.locator(view).evaluateHandle((it) => {
      const watch = { hasEnded: false };
      it.addEventListener("scrollend", () => (watch.hasEnded = true));
      return watch;
    });
    await this.swipe(from, by);
    await this.page.waitForFunction(({ hasEnded }) => hasEnded, watch);
  }

  /** Drags files in from the desktop and holds them over something. Gives a function that lets go. */
  async holdFiles(target, ...files) {
    const [x, y] = await middle(target);
    const session = await this.page.context().newCDPSession(this.page);
    const data = { items: [], files, dragOperationsMask: 1 };
    const send = (type) => session.send("Input.dispatchDragEvent", { type, x, y, data });
    await send("dragEnter");
    await send("dragOver");
    return async () => {
      await send("drop");
      await session.detach();
    };
  }

  async drop(target, ...files) {
    await (await this.holdFiles(target, ...files))();
  }

  async answer(name, verb) {
    await this.dialog.locator("input").fill(name);
    await this.press(verb, this.dialog);
  }

  async reads(knob, text) {
    const readout = this.find(`${knob} value`);
    await eventually(async () => assert.equal(await readout.inputValue(), text));
  }

  /** RGB at some places on a monitor, each from 0 to 1 across and down. */
  colors(monitor, places) {
    return this.find(`${monitor} picture`).evaluate((canvas, places) => {
      const { width, height } = canvas;
      const copy = new OffscreenCanvas(width, height).getContext("2d", {
        willReadFrequently: true,
      });
      copy.drawImage(canvas, 0, 0);
      const at = ([x, y]) => copy.getImageData(x * width, y * height, 1, 1).data;
      return places.map((place) => [...at(place)].slice(0, 3));
    }, places);
  }

  /** Waits until each `[x, y, rgb]` shows on a monitor, all in one picture. */
  async sees(monitor, ...spots) {
    await eventually(async () => {
      const seen = await this.colors(monitor, spots);
      for (const [index, [x, y, wanted]] of spots.entries()) {
        const errors = seen[index].map((code, at) => Math.abs(code - wanted[at]));
        const message = `${monitor} has ${seen[index]} at ${x}, ${y}, and not ${wanted}`;
        assert.ok(Math.max(...errors) <= COLOR_TOLERANCE, message);
      }
    });
  }
}

export async function middle(locator) {
  const { x, y, width, height } = await eventually(async () => {
    return (await locator.boundingBox()) ?? assert.fail("it is not on the page");
  });
  return [x + width / 2, y + height / 2];
}

export function gray(level) {
  return [255 * level, 255 * level, 255 * level];
}
